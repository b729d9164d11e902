//! Where the witnesses are placed: the sample points that stand for the whole site.

use crate::coverage::samples;
use crate::geometry::{Corner, Mesh, Point, Polygon, Segment, Vector, cross, left_normal, scan};
use crate::site::Site;

/// The spacing of witnesses along the edge of the target, in units.
const EDGE_SPACING: f64 = 0.12;
/// The spacing of witnesses in narrow places, in units.
const NARROWS_SPACING: f64 = 0.5;
/// How far from the walls must-see points lie, as a share of the widest disc that may be hidden.
const MUST_SEE_DEPTH: f64 = 0.96;
/// If the target is more than this many widths of that disc from the walls, must-see points are
/// placed all along the walls.
const FAR_FROM_WALLS: f64 = 1.1;
/// How far inside the target's edge its witnesses lie, in units. That keeps them off a wall, but
/// leaves almost no area beyond them.
const EDGE_INSET: f64 = 3e-4;
/// How near to each end of an edge there is one more witness, in units.
const EDGE_END: f64 = 0.02;
/// The tolerance by which the target's edge is simplified first, as a share of the slack.
const SMOOTHING: f64 = 0.3;
/// The tip of a corner is a sliver that need not be guarded. Its side is at most this share of the
/// slack, and all tips together are at most [`TIPS_SHARE`] of the target.
const TIP: f64 = 0.5;
const TIPS_SHARE: f64 = 4e-4;

/// Where a witness lies, and so what it needs. Earlier kinds are repaired first.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    /// A checkpoint, or the entrance to it. Some robot must have a turning point exactly on it.
    Checkpoint,
    /// In a convex corner of the target.
    Corner,
    /// On the edge of the target.
    Edge,
    /// Inside the target.
    Inner,
    /// On the floor where too much could hide: far from the target, or in a place so narrow that a
    /// wall gap leaves no target. Every robot must see it.
    MustSee,
    /// On the floor beyond the target. It need only be seen, and a few may go unseen.
    Floor,
}

impl Kind {
    pub fn must_be_guarded(self) -> bool {
        (Self::Corner..=Self::Inner).contains(&self)
    }

    /// Whether a stop lies exactly on the witness. Such a witness is always active.
    pub fn is_a_stop(self) -> bool {
        self <= Self::Corner
    }
}

/// A sample point that the routes must guard, see or visit.
#[derive(Debug, Clone, Copy)]
pub struct Witness {
    pub at: Point,
    pub kind: Kind,
    /// The unit direction of the edge that it lies on.
    pub along: Option<Vector>,
}

/// The witnesses in the corners and along the edges of the target.
pub fn on_the_edge(site: &Site, unit: f64) -> Vec<Witness> {
    let depths = site.depths().in_the_open();
    let slack = depths.target - depths.roadway;
    if slack == 0.0 {
        // A point robot can go all the way into a corner, and must. The mesh also has the corners
        // where rings touch.
        let corners = site.paths().mesh().corners().map(|(_, corner)| corner);
        return along_corners(corners, unit, 0.0);
    }
    let corners = site.target_corners(SMOOTHING * slack);
    let convex = corners.iter().filter(|corner| corner.is_convex()).count();
    let affordable = (2.0 * TIPS_SHARE * site.target_area() / convex.max(1) as f64).sqrt();
    let mut witnesses = along_corners(corners.into_iter(), unit, affordable.min(TIP * slack));
    witnesses.retain(|witness| site.paths().mesh().locate(witness.at).is_some());
    witnesses
}

/// Witnesses for each corner and the edge that leaves it. A sliver at the tip of each convex corner
/// is left out: a triangle as large as a right-angled one with sides of `tip`.
fn along_corners(corners: impl Iterator<Item = Corner>, unit: f64, tip: f64) -> Vec<Witness> {
    let mut witnesses = vec![];
    for corner in corners {
        let edge = Segment::new(corner.at, corner.after);
        let (length, along) = (edge.length(), edge.vector().normalize());
        if corner.is_convex() {
            let back = corner.before - corner.at;
            let sine = cross(along, back.normalize());
            let side = (tip / sine.sqrt())
                .min(3.0 * tip)
                .min(length)
                .min(back.norm());
            let at = corner.at + (along + back.normalize()) * side / 2.0;
            witnesses.push(Witness {
                at,
                kind: Kind::Corner,
                along: Some(along),
            });
        }
        let end = (EDGE_END * unit).max(1.5 * tip);
        let span = length - 2.0 * end;
        let steps = (span / (EDGE_SPACING * unit)).ceil();
        let distances = (0..=steps as usize).map(|step| match span > 0.0 {
            true => end + span * step as f64 / steps,
            false => length / 2.0,
        });
        witnesses.extend(distances.map(|distance| Witness {
            at: corner.at + along * distance + left_normal(along) * EDGE_INSET * unit,
            kind: Kind::Edge,
            along: Some(along),
        }));
    }
    witnesses
}

/// Points along the roadway where a wall gap has left no target near. A penalty for unseen floor
/// would be too weak to lead routes down a long, narrow passage.
pub fn in_the_narrows(site: &Site, unit: f64) -> Vec<Point> {
    let depths = site.depths();
    let Some(Ok(whole)) = (depths.gap > 0.0).then(|| Mesh::new(site.target())) else {
        return vec![];
    };
    let (left, near) = (
        Mesh::of_parts(site.target_parts()).ok(),
        depths.in_the_open().target,
    );
    let is_bare = |&point: &Point| {
        let is_far = |left: &Mesh| left.clearance(Segment::new(point, point), near) >= near;
        whole.locate(point).is_some() && left.as_ref().is_none_or(is_far)
    };
    let roadway = site.roadway().subdivided(NARROWS_SPACING * unit);
    roadway.rings().flatten().copied().filter(is_bare).collect()
}

/// Points that leave no room for a disc that is `hidden` wide between the walls and the target:
/// beyond its corners, and all along the walls if the target is far from them.
pub fn must_see_points(site: &Site, unit: f64, hidden: f64) -> Vec<Point> {
    let (open, depth) = (site.depths().in_the_open(), MUST_SEE_DEPTH * hidden);
    if open.target <= depth {
        return vec![];
    }
    let corners = site.target_corners(SMOOTHING * (open.target - open.roadway));
    let beyond = |corner: Corner| {
        let [back, ahead] = [corner.before, corner.after].map(|end| (corner.at - end).normalize());
        Some(corner.at + (back + ahead).try_normalize(0.0)? * (open.target - depth))
    };
    let convex = corners.into_iter().filter(Corner::is_convex);
    let mut points: Vec<_> = convex.filter_map(beyond).collect();
    if open.target > FAR_FROM_WALLS * hidden {
        let edges = site.floor().iter().flat_map(Polygon::edges);
        let spacing = (hidden / 2.0).max(EDGE_SPACING * unit);
        let depth = depth.min(site.depths().target);
        for (point, edge) in scan::points_along(edges, 0.0, spacing) {
            points.push(point + left_normal(edge.vector().normalize()) * depth);
        }
    }
    points.retain(|&point| site.free_mesh().locate(point).is_some());
    points
}

/// Those of about `count` points spread over the floor that lie beyond the roadway.
pub fn on_the_floor(site: &Site, count: usize, angle: f64) -> Vec<Point> {
    let mut points = samples(site, site.floor(), count, angle);
    // What lies between the roadway's edge and the target is almost never hidden.
    points.retain(|&point| site.paths().mesh().locate(point).is_none());
    points
}
