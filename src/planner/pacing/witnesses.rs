//! The few places whose waits the search measures, and the stretches from which each is seen.

use std::f64::consts::TAU;

use rayon::prelude::*;

use super::split_route::SplitRoute;
use crate::coverage::{VisibilityIndex, samples};
use crate::geometry::{Point, Polygon, Segment, Vector, cross, ring_edges};
use crate::site::Site;

/// The number of points of the floor that are tried.
const SAMPLES: usize = 3_072;
const SAMPLE_ANGLE: f64 = 1.23;
/// Witnesses come in tiers of this many.
pub const TIER: usize = 256;
/// How many samples a point of each tier stands for. The points lie densest where the floor is in
/// sight for the shortest time, since small patches of that wait longest.
pub const STRIDES: [usize; 3] = [1, 3, 8];
/// One in this many samples is tried first, to estimate how much of the routes a point sees.
const PILOT: usize = 32;
/// The most corners of the floor in which a disc is tried.
const MOST_CORNERS: usize = 4_000;
/// A disc counts as on the floor if this share of its radius is, since arcs are drawn as chords.
const FITTING: f64 = 0.9;
/// A disc is seen if one of this many points is, which lie at this share of its radius.
const RIM_POINTS: u32 = 6;
const RIM: f64 = 0.97;

/// The stretches that see a witness, in rising order. They are numbered through all routes.
pub type SeenFrom = Vec<usize>;

/// Points stand for the revisit time, and discs for the longest wait.
pub struct Witnesses {
    /// A tier for each of the [`STRIDES`].
    pub points: Vec<Vec<SeenFrom>>,
    /// The share of the floor that one sample stands for.
    pub sample_share: f64,
    /// One tier of the discs that are in sight for the shortest time.
    pub discs: Vec<SeenFrom>,
}

impl Witnesses {
    /// The witnesses for these routes, with discs that are `width` across.
    pub fn new(site: &Site, splits: &[SplitRoute], range: Option<f64>, width: f64) -> Self {
        let stretches = (splits.iter())
            .flat_map(|split| (0..split.stretches()).map(|stretch| split.legs_of(stretch)));
        let numbered = |(number, legs): (usize, Vec<Segment>)| {
            legs.into_iter().map(move |leg| ((0, leg), number))
        };
        let (legs, groups): (_, Vec<_>) = stretches.enumerate().flat_map(numbered).unzip();
        let visibility = VisibilityIndex::of_legs(site.free_mesh(), legs, range);
        let seen_from = |eye: Point, most: usize| visibility.groups_seen(eye, &groups, most);

        let samples = samples(site, site.floor(), SAMPLES, SAMPLE_ANGLE);
        let least_seen = |stride: usize, most: usize, is_taken: &[bool]| {
            let eyes = (0..samples.len()).into_par_iter().step_by(stride);
            let mut seen: Vec<_> = eyes
                .filter(|&eye| !is_taken[eye])
                .filter_map(|eye| Some((eye, seen_from(samples[eye], most)?)))
                .collect();
            seen.sort_by_key(|(_, stretches)| stretches.len());
            seen
        };
        let (mut points, mut is_taken, mut passed) = (vec![], vec![false; samples.len()], 0);
        // Points that see much take longest to check, so a few samples set the limit at which a
        // check is given up.
        let few = least_seen(PILOT, usize::MAX, &is_taken);
        let limit = |passed: usize| few.get(passed / PILOT).map_or(usize::MAX, |it| it.1.len());
        for stride in STRIDES {
            passed += stride * TIER;
            let tier = least_seen(stride, limit(passed), &is_taken).into_iter();
            let take = |(eye, seen): (usize, SeenFrom)| {
                is_taken[eye] = true;
                seen
            };
            points.push(tier.take(TIER).map(take).collect());
        }

        // Only discs that are seen as little as the points of the first tier are worth the time.
        let most = limit(TIER);
        let disc = |&(centre, outwards): &(Point, Vector)| {
            let mut seen = vec![];
            for number in 0..RIM_POINTS {
                let angle =
                    outwards.y.atan2(outwards.x) + TAU * f64::from(number) / f64::from(RIM_POINTS);
                let eye = centre + Vector::new(angle.cos(), angle.sin()) * width / 2.0 * RIM;
                seen.extend(seen_from(eye, most)?);
                seen.sort_unstable();
                seen.dedup();
                (seen.len() <= most).then_some(())?;
            }
            // A disc that seems never to be seen shows only between these points.
            Some(seen).filter(|seen| !seen.is_empty())
        };
        let corners = corner_discs(site, width / 2.0);
        Self {
            points,
            sample_share: 1.0 / samples.len().max(1) as f64,
            discs: hardest(corners.par_iter().filter_map(disc).collect()),
        }
    }
}

/// Discs of `radius` in the corners of the floor, where those that wait longest usually lie. Each is
/// its centre, and the direction out of its corner.
fn corner_discs(site: &Site, radius: f64) -> Vec<(Point, Vector)> {
    let floor = site.floor_mesh().unwrap_or(site.free_mesh());
    let disc = |(before, after): (Segment, Segment)| {
        let [from, to] = [before, after].map(|wall| wall.vector().normalize());
        // The floor lies on the left of its edges.
        let normals = Vector::new(-from.y - to.y, from.x + to.x);
        let centre = after.from + normals * radius / (1.0 + from.dot(&to));
        (cross(from, to) > 0.0 && centre.iter().all(|it| it.is_finite()))
            .then_some((centre, normals))
    };
    let fits = |&(centre, _): &(Point, Vector)| {
        let least = FITTING * radius;
        floor.locate(centre).is_some()
            && floor.clearance(Segment::new(centre, centre), least) >= least
    };
    let rings = site.floor().iter().flat_map(Polygon::rings);
    let corners = rings.flat_map(|ring| ring_edges(ring).zip(ring_edges(ring).cycle().skip(1)));
    let mut discs: Vec<(Point, Vector)> = vec![];
    // A rounded corner has many vertices, and one disc is enough for it.
    for disc in corners.filter_map(disc) {
        if discs
            .last()
            .is_none_or(|last| (last.0 - disc.0).norm() > 2.0 * radius)
            && fits(&disc)
        {
            discs.push(disc);
        }
    }
    let stride = discs.len().div_ceil(MOST_CORNERS).max(1);
    discs.into_iter().step_by(stride).collect()
}

/// A tier of the `discs` that the fewest stretches see. A disc that is seen whenever another one is
/// cannot wait longer than that one, and is left out.
fn hardest(mut discs: Vec<SeenFrom>) -> Vec<SeenFrom> {
    discs.sort_by_key(Vec::len);
    let mut kept: Vec<SeenFrom> = vec![];
    for disc in discs {
        let is_seen_from = |stretch: &usize| disc.binary_search(stretch).is_ok();
        if kept.len() < TIER && !kept.iter().any(|other| other.iter().all(is_seen_from)) {
            kept.push(disc);
        }
    }
    kept
}
