//! Where in the left-out space a robot could stand, and what keeps it from there.

use std::slice;

use super::fans;
use super::passages::Passages;
use crate::geometry::tolerance::ARC_STEP;
use crate::geometry::{Point, Polygon, Segment, overlay, simplify_ring};
use crate::site::Site;
use crate::site::input::Cell;
use crate::site::inset::inner_point;
use crate::site::outdoors::WIDEST_FURNITURE;
use crate::site::premises::{inner_parts, is_narrower};

/// Less than this many square metres is a nook, and does not add up to anything.
const LEAST_PIECE: f64 = 1.0;
/// How far a room's outline may be off, in radii of the robot.
const SMOOTHING: f64 = 0.2;
/// Space that is shut and narrower than this is the hollow of a wall, in metres.
const WIDEST_CAVITY: f64 = 1.0;
/// How far the floor is looked for from a room that is shut, in metres,
const THICKEST_BARRIER: f64 = 4.0;
/// and from how many of its edges.
const PROBES: usize = 200;

/// Left-out space that a robot could stand in.
pub struct Room {
    pub area: f64,
    /// A point well inside it.
    pub at: Point,
    /// The narrowest place on the widest way to it, if there is any way.
    pub passage: Option<Segment>,
    pub shape: Polygon,
}

/// The rooms that are left out, largest first, and apart from them hollow walls, hollow furniture and
/// lidar fans.
pub fn rooms(site: &Site, passages: Option<&Passages>) -> (Vec<Room>, Vec<Room>) {
    let (depths, pieces) = (site.depths(), site.left_out_indoors());
    // An offset takes long over the steps of a grid, and rooms need not be exact.
    let smooth = |piece: &Polygon| {
        let ring = |ring: &Vec<Point>| simplify_ring(ring, SMOOTHING * depths.body, |_| true);
        // A speck must not vanish.
        let hole = |hole: &Vec<Point>| {
            Some(ring(hole))
                .filter(|it| it.len() > 2)
                .unwrap_or(hole.clone())
        };
        overlay::union(&[Polygon::new(
            ring(&piece.outline),
            piece.holes.iter().map(hole).collect(),
        )])
    };
    let sizeable = |piece: &&Polygon| piece.area() >= LEAST_PIECE;
    let cores =
        (pieces.iter().filter(sizeable)).flat_map(|piece| inner_parts(&smooth(piece), depths.body));
    let room = |core: Polygon| {
        // No shape grows by more than this, and an offset takes far longer.
        let rim = (core.perimeter() + std::f64::consts::PI * depths.body) * depths.body;
        (core.area() + rim >= LEAST_PIECE).then_some(())?;
        let shape = overlay::offset(slice::from_ref(&core), depths.body, ARC_STEP).pop()?;
        let at = inner_point(&core).filter(|_| sizeable(&&shape))?;
        Some(Room {
            area: shape.area(),
            passage: passages.and_then(|passages| passages.to(at)),
            at,
            shape,
        })
    };
    let mut rooms: Vec<_> = cores.filter_map(room).collect();
    rooms.sort_by(|a, b| b.area.total_cmp(&a.area));
    rooms.into_iter().partition(|room| {
        let admits_body = |passage: Segment| passage.length() > 2.0 * depths.body + 1e-6;
        room.passage.is_some_and(admits_body) || !room.is_hollow(site)
    })
}

impl Room {
    /// Whether nobody would call this a room, given that the robot cannot get in.
    fn is_hollow(&self, site: &Site) -> bool {
        let holes = site.floor().iter().flat_map(|part| &part.holes);
        let mut islands =
            holes.map(|hole| Polygon::new(hole.iter().rev().copied().collect(), vec![]));
        let island =
            islands.find(|it| it.bounds().contains(self.at) && it.distance(self.at) == 0.0);
        is_narrower(&self.shape, WIDEST_CAVITY)
            || island.is_some_and(|island| is_narrower(&island, WIDEST_FURNITURE))
            || fans::is_fan(site, &self.shape)
    }

    /// The shortest line from a room that is shut to the site's free space, and whether it meets a
    /// wall. One through unknown cells alone comes first: there may be a way there.
    pub fn barrier(&self, site: &Site) -> Option<(Segment, bool)> {
        let (mesh, grid) = (site.free_mesh(), site.premises().grid.as_ref());
        let step = self.shape.perimeter() / PROBES as f64;
        let mut ahead = 0.0;
        let probes = self.shape.edges().flat_map(|edge| {
            let (first, length) = (ahead, edge.length());
            let count = ((length - first) / step).ceil().max(0.0);
            ahead += count * step - length;
            (0..count as usize).map(move |probe| edge.at((first + probe as f64 * step) / length))
        });
        let lines = probes.filter_map(|from| {
            let (wall, _) = mesh.nearest_wall(Segment::new(from, from), THICKEST_BARRIER)?;
            let line = Segment::new(from, mesh.segment(wall).nearest(from));
            let meets_wall = grid.is_none_or(|grid| {
                let steps = (2.0 * line.length() / grid.resolution)
                    .ceil()
                    .clamp(1.0, 1e3);
                let points = (0..steps as usize).map(|step| line.at((step as f64 + 0.5) / steps));
                let cells: Vec<_> = points.filter_map(|at| grid.cell_at(at)).collect();
                cells.iter().any(|cell| cell.is_wall()) || !cells.contains(&Cell::Unknown)
            });
            Some((line, meets_wall))
        });
        lines.min_by(|a, b| a.1.cmp(&b.1).then(a.0.length().total_cmp(&b.0.length())))
    }
}
