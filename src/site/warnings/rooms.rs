//! Finds the rooms in the left-out space, and what keeps a robot out of each.

use super::passages::{fine_mesh, spacing};
use super::unwalled::{ROOM_SAMPLES, is_mostly_unwalled};
use crate::geometry::{EdgeId, Mesh, Point, Polygon, Segment, TriangleId, ring_area};
use crate::site::Site;
use crate::site::input::Cell;
use crate::site::outdoors::WIDEST_FURNITURE;
use crate::site::parts::is_narrower;

/// A piece of less than this many square metres is ignored.
const LEAST_PIECE: f64 = 1.0;
/// Closed space that is narrower than this many metres is the inside of a wall.
const WIDEST_CAVITY: f64 = 1.0;
/// From a closed room, the floor is looked for within this many metres.
const THICKEST_BARRIER: f64 = 4.0;
/// The floor is looked for from this many points on a closed room's outline.
const BARRIER_SAMPLES: usize = 200;

/// Left-out space that a robot could stand in.
pub struct Room<'a> {
    pub area: f64,
    /// A point well inside it.
    pub at: Point,
    /// The narrowest passage on the widest path to it, if there is any path.
    pub passage: Option<Segment>,
    /// The approximate diameter of the widest disc in it.
    width: f64,
    /// Points that each stand for an equal share of its area.
    samples: Vec<Point>,
    /// The piece of left-out space that holds it.
    piece: &'a Polygon,
}

/// The rooms that are left out, largest first, and the cavities: the insides of walls and
/// furniture, and unwalled areas.
pub fn rooms<'a>(
    site: &'a Site,
    passage_to: impl Fn(Point) -> Option<Segment>,
) -> (Vec<Room<'a>>, Vec<Room<'a>>) {
    let (depths, pieces) = (site.depths(), site.left_out_indoors());
    let perimeter = pieces.iter().map(Polygon::perimeter).sum();
    let spacing = spacing(perimeter, 2.0 * depths.target);
    let mut rooms = vec![];
    for piece in pieces.iter().filter(|piece| piece.area() >= LEAST_PIECE) {
        let Some(mesh) = fine_mesh(piece, spacing) else {
            continue;
        };
        for group in connected_groups(&mesh, 2.0 * depths.body) {
            rooms.extend(Room::of(&group, &mesh, piece, &passage_to));
        }
    }
    rooms.sort_by(|a, b| b.area.total_cmp(&a.area));
    rooms.into_iter().partition(|room| {
        let admits_body = |passage: Segment| passage.length() > 2.0 * depths.body + 1e-6;
        room.passage.is_some_and(admits_body) || !room.is_cavity(site)
    })
}

/// The groups of triangles among which a disc of `width` can move.
fn connected_groups(mesh: &Mesh, width: f64) -> Vec<Vec<TriangleId>> {
    let mut reached = vec![false; mesh.triangle_count()];
    let mut is_new =
        |triangle: &TriangleId| !std::mem::replace(&mut reached[triangle.index()], true);
    let is_wide = |&edge: &EdgeId| !mesh.is_wall(edge) && mesh.segment(edge).length() > width;
    let mut groups = vec![];
    for seed in mesh.triangles().filter(|it| it.edges().iter().any(is_wide)) {
        let (mut group, mut done) = (Vec::from_iter(Some(seed).filter(&mut is_new)), 0);
        while let Some(triangle) = group.get(done) {
            let exits = triangle.edges().into_iter().filter(is_wide);
            let beyond = exits.map(|edge| mesh.twin(edge).triangle());
            group.extend(beyond.filter(&mut is_new));
            done += 1;
        }
        groups.extend(Some(group).filter(|group| !group.is_empty()));
    }
    groups
}

impl<'a> Room<'a> {
    fn of(
        triangles: &[TriangleId],
        mesh: &Mesh,
        piece: &'a Polygon,
        passage_to: impl Fn(Point) -> Option<Segment>,
    ) -> Option<Self> {
        let corners_of = |triangle: &TriangleId| triangle.edges().map(|edge| mesh.point(edge));
        let corners = triangles.iter().map(corners_of);
        let area: f64 = corners.clone().map(|it| ring_area(&it)).sum();
        (area >= LEAST_PIECE).then_some(())?;
        let (mut samples, mut so_far) = (vec![], 0.0);
        for [a, b, c] in corners {
            so_far += ring_area(&[a, b, c]);
            let count = (so_far / area * ROOM_SAMPLES as f64).round() as usize;
            samples.resize(count, a + ((b - a) + (c - a)) / 3.0);
        }
        let sides = triangles.iter().flat_map(|it| it.edges());
        let inner_sides = sides.filter(|&edge| !mesh.is_wall(edge));
        let spans = inner_sides.map(|edge| mesh.segment(edge));
        let widest = spans.max_by(|a, b| a.length().total_cmp(&b.length()))?;
        Some(Self {
            area,
            at: widest.at(0.5),
            passage: passage_to(widest.at(0.5)),
            width: widest.length(),
            samples,
            piece,
        })
    }

    /// Whether this space, which the robot cannot enter, is a cavity rather than a room.
    fn is_cavity(&self, site: &Site) -> bool {
        let holes = site.floor().iter().flat_map(|part| &part.holes);
        let mut islands =
            holes.map(|hole| Polygon::new(hole.iter().rev().copied().collect(), vec![]));
        let island =
            islands.find(|it| it.bounds().contains(self.at) && it.distance(self.at) == 0.0);
        self.width < WIDEST_CAVITY
            || island.is_some_and(|island| is_narrower(&island, WIDEST_FURNITURE))
            || is_mostly_unwalled(site, &self.samples)
    }

    /// The shortest line from a closed room to the site's free space, and whether it meets a
    /// wall. A line through unknown cells alone is preferred, since it may be a passage.
    pub fn barrier(&self, site: &Site) -> Option<(Segment, bool)> {
        let (mesh, grid) = (site.free_mesh(), site.free_space.grid.as_ref());
        let step = self.piece.perimeter() / BARRIER_SAMPLES as f64;
        let mut ahead = 0.0;
        let samples = self.piece.edges().flat_map(|edge| {
            let (first, length) = (ahead, edge.length());
            let count = ((length - first) / step).ceil().max(0.0);
            ahead += count * step - length;
            (0..count as usize).map(move |sample| edge.at((first + sample as f64 * step) / length))
        });
        let lines = samples.filter_map(|from| {
            let (wall, _) = mesh.nearest_wall(Segment::new(from, from), THICKEST_BARRIER)?;
            let line = Segment::new(from, mesh.segment(wall).nearest(from));
            let meets_wall = grid.is_none_or(|grid| {
                let half_cells = 2.0 * line.length() / grid.resolution;
                let steps = half_cells.ceil().clamp(1.0, 1e3);
                let points = (0..steps as usize).map(|step| line.at((step as f64 + 0.5) / steps));
                let cells: Vec<_> = points.filter_map(|at| grid.cell_at(at)).collect();
                cells.iter().any(|cell| cell.is_wall()) || !cells.contains(&Cell::Unknown)
            });
            Some((line, meets_wall))
        });
        lines.min_by(|a, b| a.1.cmp(&b.1).then(a.0.length().total_cmp(&b.0.length())))
    }
}
