//! The path from the roadway to a checkpoint that lies beside it, for example within the wall gap.

use std::cell::LazyCell;

use super::{Checkpoint, Site};
use crate::geometry::{Mesh, Paths, Point, Segment};
use crate::{Error, Result};

/// The last stretch to a checkpoint.
#[derive(Debug, Clone)]
pub struct Approach {
    /// The checkpoint's index.
    pub checkpoint: usize,
    /// The path from the roadway to the checkpoint. It is one point if the checkpoint is in the
    /// roadway.
    pub path: Vec<Point>,
}

impl Approach {
    /// Where the path leaves the roadway.
    pub fn entrance(&self) -> Point {
        self.path[0]
    }

    pub fn goal(&self) -> Point {
        self.path[self.path.len() - 1]
    }
}

/// The approach to each of `checkpoints`, or an error that names one which is out of reach.
///
/// If there are stopped robots, a checkpoint that has room but no path is left out instead. Those
/// robots may be all that blocks it, and the fleet needs a plan meanwhile.
pub fn approaches(site: &Site, checkpoints: &[Checkpoint]) -> Result<Vec<Approach>> {
    each_approach(site, checkpoints)
        .filter_map(Result::transpose)
        .collect()
}

/// For each of `checkpoints` its approach, or why it is out of reach, or none if stopped robots may
/// be all that blocks it.
pub fn each_approach(
    site: &Site,
    checkpoints: &[Checkpoint],
) -> impl Iterator<Item = Result<Option<Approach>>> {
    let whole = LazyCell::new(|| Mesh::new(site.whole_roadway()).ok().map(Paths::new));
    checkpoints
        .iter()
        .enumerate()
        .map(move |(index, checkpoint)| {
            let error =
                |cause| Error::BadInput(format!("{} is out of reach: {cause}", checkpoint.label()));
            let at = checkpoint.at;
            if let Some(cause) = lacks_room(site, site.free_mesh(), at, "a wall") {
                return Err(error(cause));
            }
            match path_to(site, at, || whole.as_ref()) {
                Some(path) => Ok(Some(Approach {
                    checkpoint: index,
                    path,
                })),
                None if !site.options().obstacles.is_empty() => Ok(None),
                None => {
                    let cause = lacks_room(site, site.space().1, at, "a keep-out area");
                    Err(error(
                        cause.unwrap_or("no passage to it is wide enough".into()),
                    ))
                }
            }
        })
}

/// Why a robot cannot stand `at` a point of `mesh`, whose outline is an `obstacle`.
fn lacks_room(site: &Site, mesh: &Mesh, at: Point, obstacle: &str) -> Option<String> {
    if mesh.locate(at).is_none() {
        return Some(format!("it lies in {obstacle}, or beyond one"));
    }
    let needed = site.depths().drivable;
    let room = mesh.clearance(Segment::new(at, at), needed);
    (room < needed)
        .then(|| format!("it is {room:.3} m from {obstacle}, and the robot needs {needed:.3} m"))
}

/// `whole` gives the paths of the roadway as it would be without a wall gap.
fn path_to<'a>(
    site: &Site,
    at: Point,
    whole: impl FnOnce() -> Option<&'a Paths>,
) -> Option<Vec<Point>> {
    let (roadway, space, depths) = (site.paths().mesh(), site.space().1, site.depths());
    // The roadway may go on through a passage that is too narrow to count.
    (site.target().distance(at) <= depths.target).then_some(())?;
    if roadway.locate(at).is_some() {
        return Some(vec![at]);
    }
    let has_room = |from: Point| {
        let leg = Segment::new(from, at);
        space.is_clear(leg) && space.clearance(leg, depths.drivable) >= depths.drivable
    };
    let entrance = roadway.nearest_inside(at);
    if has_room(entrance) {
        return Some(vec![entrance, at]);
    }
    let whole = whole()?;
    let near = Some(whole.mesh().nearest_inside(at)).filter(|&near| has_room(near))?;
    let mut path = whole.shortest(whole.mesh().nearest_inside(entrance), near)?;
    let last_inside = path
        .iter()
        .rposition(|&point| roadway.locate(point).is_some());
    path.drain(..last_inside?);
    path.push(at);
    path.dedup();
    Some(path)
}
