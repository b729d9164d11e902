//! A site and its regions: the free space, the drivable space, the target and the floor.

use std::slice;
use std::sync::OnceLock;

use super::cell_outlines::outlines;
use super::free_space::FreeSpace;
use super::input::{Cell, Shape};
use super::inset::{inset, without_notches};
use super::outdoors::{is_enclosed, is_outdoors};
use super::parts::{area, inner_point, nearest, sort_largest_first};
use super::wall_gap::WallGap;
use super::{Areas, Depths, Map, SiteOptions};
use crate::geometry::tolerance::ARC_STEP;
use crate::geometry::{Corner, Mesh, Paths, Point, Polygon, overlay, simplify_ring};
use crate::{Error, Result};

/// The tolerance of the outline that routes are searched in, as a share of the slack. It is under a
/// half, so that the outline contains the target.
const COARSE_TOLERANCE: f64 = 0.35;
/// The further share of the slack that the search's outline may lose at a notch in a wall.
const NOTCH_LOSS: f64 = 0.07;
/// The tolerance of the outline that finished routes are tightened in, as a share of its depth.
const FINE_TOLERANCE: f64 = 0.015;
/// The tolerance of the outline that lower bounds are computed in, as a share of the robot's
/// radius.
const OUTER_TOLERANCE: f64 = 0.03;
/// A piece of free space under this many square metres is not reported as left out.
const LEAST_LEFT_OUT: f64 = 0.1;

/// A validated map, with the regions that follow from the size of the robot.
#[derive(Debug)]
pub struct Site {
    options: SiteOptions,
    depths: Depths,
    pub(super) map: Map,
    pub(super) free_space: FreeSpace,
    /// A point of the outdoors, if that is larger than the building and was skipped.
    pub(super) skipped_outdoors: Option<Point>,
    free: Polygon,
    free_mesh: Mesh,
    /// The part of `free` outside the keep-out areas that holds the target, if there are such
    /// areas.
    open: Option<(Polygon, Mesh)>,
    target: Polygon,
    /// A point within the target.
    pub(super) anchor: Point,
    wall_gap: Option<WallGap>,
    roadway: Polygon,
    paths: Paths,
    drivable: OnceLock<Polygon>,
    floor: OnceLock<Vec<Polygon>>,
    floor_mesh: OnceLock<Option<Mesh>>,
    left_out: OnceLock<Vec<Polygon>>,
    left_out_indoors: OnceLock<Vec<Polygon>>,
    pub(super) findings: OnceLock<Findings>,
}

/// What a user should know about a site.
#[derive(Debug)]
pub(super) struct Findings {
    pub warnings: Vec<String>,
    /// The share of the free space indoors that is left out, if that is worth a warning.
    pub shortfall: Option<f64>,
}

impl Site {
    /// Derives the regions of `map`. Fails if the map is invalid or has no room for the robot.
    pub fn new(map: &Map, options: &SiteOptions) -> Result<Self> {
        let depths = options.depths(matches!(map.shape, Shape::Grid(_)))?;
        let free_space = FreeSpace::new(map, options)?;
        let no_room = || no_room(map, &free_space, depths);
        let choice = free_space.choose(depths.target, options.start);
        let (target, skipped_outdoors) = choice
            .map(|it| (it.part, it.outdoors))
            .ok_or_else(no_room)?;
        let anchor = inner_point(&target).ok_or_else(no_room)?;
        let free = nearest(free_space.free_parts.clone(), anchor).ok_or_else(no_room)?;
        let free_mesh = Mesh::new(&free)?;
        let mut open = None;
        if !free_space.barred.is_empty() {
            let part = nearest(free_space.open_parts.clone(), anchor).ok_or_else(no_room)?;
            let mesh = Mesh::new(&part)?;
            open = Some((part, mesh));
        }
        let (space, mesh) = open
            .as_ref()
            .map_or((&free, &free_mesh), |(part, mesh)| (part, mesh));
        let mut roadway = match depths.target - depths.roadway {
            0.0 => space.clone(),
            slack => {
                let smooth = without_notches(space, depths.roadway, NOTCH_LOSS * slack);
                inset(
                    &smooth,
                    mesh,
                    anchor,
                    depths.roadway,
                    COARSE_TOLERANCE * slack,
                )
            }
        };
        let mut wall_gap = None;
        if depths.gap > 0.0 {
            let open = depths.in_the_open();
            let tolerance = COARSE_TOLERANCE * (open.target - open.roadway);
            let gap = WallGap::new(space, &target, roadway, depths, tolerance)?;
            roadway = gap.coarse_roadway(space, mesh, tolerance);
            wall_gap = Some(gap);
        }
        Ok(Self {
            paths: Paths::new(Mesh::new(&roadway)?),
            options: options.clone(),
            depths,
            map: map.clone(),
            free_space,
            skipped_outdoors,
            free,
            free_mesh,
            open,
            target,
            anchor,
            wall_gap,
            roadway,
            drivable: OnceLock::new(),
            floor: OnceLock::new(),
            floor_mesh: OnceLock::new(),
            left_out: OnceLock::new(),
            left_out_indoors: OnceLock::new(),
            findings: OnceLock::new(),
        })
    }

    /// The owner's names for places.
    pub fn areas(&self) -> &Areas {
        &self.options.areas
    }

    /// Where sight passes.
    pub fn free(&self) -> &Polygon {
        &self.free
    }

    /// Where a robot's centre may be, less a few millimetres along curves.
    pub fn drivable(&self) -> &Polygon {
        self.drivable
            .get_or_init(|| self.fine_outline(self.depths.drivable))
    }

    /// What the fleet must guard, unless a wall gap leaves only [parts](Self::target_parts) of it.
    pub fn target(&self) -> &Polygon {
        &self.target
    }

    /// What the fleet must guard: the target less the wall gap. That may leave several parts, or
    /// none. Without a gap it is the target alone.
    pub fn target_parts(&self) -> &[Polygon] {
        let whole = slice::from_ref(&self.target);
        self.wall_gap
            .as_ref()
            .map_or(whole, |gap| &gap.target_parts)
    }

    /// The area of the [parts](Self::target_parts) to guard, in square metres.
    pub(crate) fn target_area(&self) -> f64 {
        area(self.target_parts())
    }

    /// The share of the [floor](Self::floor) that those parts take.
    pub(crate) fn target_share(&self) -> f64 {
        self.target_area() / area(self.floor())
    }

    /// The corners of those parts, once details under `smoothing` metres are gone.
    pub(crate) fn target_corners(&self, smoothing: f64) -> Vec<Corner> {
        let rings = self.target_parts().iter().flat_map(Polygon::rings);
        let smooth = rings.map(|ring| simplify_ring(ring, smoothing, |_| true));
        let corners = |ring| Polygon::new(ring, vec![]).corners().collect::<Vec<_>>();
        smooth.flat_map(corners).collect()
    }

    /// What each robot alone must see: the target, grown back to the walls.
    pub fn floor(&self) -> &[Polygon] {
        let grow = || overlay::offset(slice::from_ref(&self.target), self.depths.target, ARC_STEP);
        self.floor.get_or_init(grow)
    }

    /// The mesh of the [`floor`](Self::floor), unless rounding has made its edges cross.
    pub(crate) fn floor_mesh(&self) -> Option<&Mesh> {
        let mesh = || Mesh::of_parts(self.floor()).ok();
        self.floor_mesh.get_or_init(mesh).as_ref()
    }

    /// Free space outside the floor, such as a room behind a narrow door, largest first.
    pub fn left_out(&self) -> &[Polygon] {
        self.left_out.get_or_init(|| {
            let mut parts = self.free_space.open_parts.clone();
            if self.depths.target == 0.0 {
                parts.retain(|part| *part != self.target);
            } else {
                // The floor is grown a little, or thin strips along the walls would join all
                // pieces.
                let reach = 1.05 * self.depths.target;
                let floor = overlay::offset(slice::from_ref(&self.target), reach, ARC_STEP);
                parts = overlay::difference(&parts, &floor);
                parts.retain(|part| part.area() >= LEAST_LEFT_OUT);
            }
            sort_largest_first(&mut parts);
            parts
        })
    }

    /// The radius in force, in metres.
    pub fn robot_radius(&self) -> f64 {
        self.depths.body
    }

    /// The driving margin in force, in metres.
    pub fn driving_margin(&self) -> f64 {
        self.depths.margin
    }

    /// The wall gap in force, in metres.
    pub fn wall_gap(&self) -> f64 {
        self.depths.gap
    }

    /// What is [left out](Self::left_out), but for the outdoors of a drawing.
    pub(crate) fn left_out_indoors(&self) -> &[Polygon] {
        self.left_out_indoors.get_or_init(|| {
            let mut parts = self.left_out().to_vec();
            // Where the floor runs along the border too, the border is the building's wall.
            if let Some(grid) = &self.free_space.grid
                && self.floor().iter().all(|it| is_enclosed(grid, it, 0.0))
            {
                parts.retain(|part| !is_outdoors(grid, part, 0.0));
            }
            parts
        })
    }

    /// The walls of a grid that also has unknown cells. Otherwise all that is not free is wall.
    pub(crate) fn known_walls(&self) -> Option<Vec<Polygon>> {
        let grid = self.free_space.grid.as_ref()?;
        let has_unknown = grid.cells.contains(&Cell::Unknown);
        has_unknown.then(|| outlines(grid, Cell::is_wall).ok())?
    }

    /// What the keep-out areas and the obstacles cover.
    pub(crate) fn barred(&self) -> &[Polygon] {
        &self.free_space.barred
    }

    /// The square metres of free space that are barred, if there are keep-out areas.
    pub(crate) fn barred_area(&self) -> Option<f64> {
        let has_keepout = self.options.keepout.is_some() || !self.options.keepout_zones.is_empty();
        has_keepout.then(|| self.free_space.barred_area())
    }

    pub(crate) fn map(&self) -> &Map {
        &self.map
    }

    pub(crate) fn options(&self) -> &SiteOptions {
        &self.options
    }

    pub(crate) fn depths(&self) -> Depths {
        self.depths
    }

    /// The mesh of [`free`](Self::free).
    #[doc(hidden)]
    pub fn free_mesh(&self) -> &Mesh {
        &self.free_mesh
    }

    /// The mesh of free space less what is barred, if anything is.
    pub(crate) fn open_mesh(&self) -> Option<&Mesh> {
        self.open.as_ref().map(|(_, mesh)| mesh)
    }

    /// A drivable polygon with few vertices that holds all that must be guarded. Routes are planned
    /// in it, and so keep the wall gap.
    pub(crate) fn roadway(&self) -> &Polygon {
        &self.roadway
    }

    /// The roadway as it would be without a wall gap: the measure of how large the site is.
    pub(crate) fn whole_roadway(&self) -> &Polygon {
        self.wall_gap
            .as_ref()
            .map_or(&self.roadway, |gap| &gap.whole_roadway)
    }

    /// The roadway with many vertices, so that it is almost exact.
    pub(crate) fn fine_roadway(&self) -> Polygon {
        let Some(gap) = &self.wall_gap else {
            return self.fine_outline(self.depths.roadway);
        };
        let ((space, mesh), open) = (self.space(), self.depths.in_the_open());
        gap.fine_roadway(space, mesh, fine_tolerance(open.roadway, open))
    }

    /// Shortest paths in the [`roadway`](Self::roadway).
    pub(crate) fn paths(&self) -> &Paths {
        &self.paths
    }

    /// The part around the target that is `depth` from walls and keep-out areas. It is almost
    /// exact.
    fn fine_outline(&self, depth: f64) -> Polygon {
        self.outline_at(depth, fine_tolerance(depth, self.depths))
    }

    /// A polygon with few vertices that holds all drivable space, and little else.
    pub(crate) fn outer_outline(&self) -> Polygon {
        let tolerance = OUTER_TOLERANCE * self.depths.body;
        self.outline_at(self.depths.body - 2.0 * tolerance, tolerance)
    }

    /// The free space around the target that is not barred, and its mesh.
    pub(crate) fn space(&self) -> (&Polygon, &Mesh) {
        let open = self.open.as_ref();
        open.map_or((&self.free, &self.free_mesh), |(part, mesh)| (part, mesh))
    }

    fn outline_at(&self, depth: f64, tolerance: f64) -> Polygon {
        let (space, mesh) = self.space();
        if depth == 0.0 {
            space.clone()
        } else {
            inset(space, mesh, self.anchor, depth, tolerance)
        }
    }

    /// Whether this is the paper's setting, given unlimited range: no holes and a point robot.
    pub(crate) fn is_simple(&self) -> bool {
        // The mesh merges a vertex that the outline passes twice, and adds four for its frame.
        let touches_itself = self.free_mesh.vertex_count() != self.free.outline.len() + 4;
        self.depths.in_the_open().target == 0.0
            && self.open.is_none()
            && self.free.holes.is_empty()
            && !touches_itself
    }

    /// A short path that keeps the wall gap. An end outside the roadway is joined to its nearest
    /// point.
    pub(crate) fn path(&self, from: Point, to: Point) -> Vec<Point> {
        let [entry, exit] = [from, to].map(|end| self.paths.mesh().nearest_inside(end));
        let within = self.paths.shortest(entry, exit).unwrap_or_default();
        let mut path = [&[from], &within[..], &[to]].concat();
        path.dedup();
        path
    }
}

fn fine_tolerance(depth: f64, depths: Depths) -> f64 {
    (FINE_TOLERANCE * depth).min(COARSE_TOLERANCE * (depths.target - depth))
}

fn no_room(map: &Map, free_space: &FreeSpace, depths: Depths) -> Error {
    let place = match free_space.barred.is_empty() {
        true => "free space",
        false => "free space outside the keep-out areas",
    };
    let fault = match free_space.open_parts.is_empty() {
        true => format!("the map has no {place}"),
        false => format!(
            "a robot of radius {} m is too big for this site: no {place} is {:.2} m from the walls",
            depths.body, depths.target
        ),
    };
    let slack = depths.least_slack;
    let would_fit = free_space.choose(depths.body + slack, None).is_some();
    let advice = would_fit.then(|| format!("it would fit with `--slack {slack}`"));
    map.no_room_error(fault, advice)
}
