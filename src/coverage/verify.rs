//! Measuring routes against the promise.

use super::conditions::{self, Proof};
use super::{
    Gap, HiddenDisc, HiddenDiscFinder, Promise, VisibilityIndex, clearance, gaps, samples,
    unguarded, wall_gap,
};
use crate::geometry::{Point, Route};
use crate::limits::MAX_ROBOTS;
use crate::site::Site;

/// The share of the target that must be guarded, outside the paper's setting.
pub const LEAST_GUARDED: f64 = 0.999;
/// The share of the floor that each robot must see, outside the paper's setting.
pub const LEAST_SEEN: f64 = 0.995;

/// The number of samples in each region. The allowed 0.1% is then 40 samples, measured to within
/// about 5.
const SAMPLES: usize = 40_000;
/// The direction of the rows of samples, in radians. It differs from every angle that the planner
/// uses.
const SAMPLE_ANGLE: f64 = 0.553_574;

/// What routes achieve on a site.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Coverage {
    /// What the routes were measured against.
    pub promise: Promise,
    /// The share of the target that is guarded; 1 if a wall gap leaves no target. If the promise
    /// is [`Seen`](Promise::Seen), a point that every robot sees counts.
    pub guarded: f64,
    /// For each robot, the share of the floor that it sees.
    pub seen: Vec<f64>,
    /// The least distance from a route to a wall, in metres.
    pub clearance: f64,
    /// The metres of all routes that lie inside the wall gap where there is room to keep it. The
    /// gap is soft, so they are no fault.
    pub needlessly_close: f64,
    /// Where the target is not guarded, largest first.
    pub gaps: Vec<Gap>,
    /// The widest disc on the floor that some robot may not see any point of. It is proven that no
    /// wider disc is hidden. None if not even a disc of 5 cm is hidden.
    pub widest_hidden: Option<HiddenDisc>,
    /// Whether every point is proven to be guarded, rather than sampled.
    pub proven: bool,
    /// Each way in which the routes break the promise, as a sentence.
    pub faults: Vec<String>,
}

impl Coverage {
    /// Whether the routes keep the promise.
    pub fn holds(&self) -> bool {
        self.faults.is_empty()
    }

    /// The share of the floor of `site` on which opposite sides hold: the guarded part of the target.
    /// There is none for one robot, or if the promise is [`Seen`](Promise::Seen).
    pub fn opposite_share(&self, site: &Site) -> Option<f64> {
        let has_sides = self.promise == Promise::Opposite && self.seen.len() > 1;
        has_sides.then(|| self.guarded * site.target_share())
    }

    /// Adds a fault if a disc over `width` metres across may be hidden from a robot.
    pub fn limit_hidden(&mut self, width: f64) {
        let too_wide = self.widest_hidden.filter(|disc| disc.width > width);
        self.faults.extend(too_wide.map(|disc| {
            format!(
                "a disc of {:.3} m at ({:.2}, {:.2}) may be hidden from robot {}, more than {width} m",
                disc.width, disc.at.x, disc.at.y, disc.route + 1
            )
        }));
    }
}

/// Measures `routes` on `site`, for a sensor that reaches `sensor_range` metres or without limit.
///
/// Clearance is exact. In the paper's setting the coverage is proven where its conditions hold;
/// otherwise it is measured on evenly spread samples, which a gap smaller than a 40,000th of the
/// target may slip between. The widest hidden disc is proven, but is no fault until
/// [`Coverage::limit_hidden`] makes it one.
pub fn verify(site: &Site, routes: &[Route], sensor_range: Option<f64>) -> Coverage {
    verify_promise(site, routes, sensor_range, Promise::Opposite)
}

/// Like [`verify`], for either promise.
pub fn verify_promise(
    site: &Site,
    routes: &[Route],
    sensor_range: Option<f64>,
    promise: Promise,
) -> Coverage {
    let mut coverage = Coverage {
        promise,
        needlessly_close: 0.0,
        guarded: 0.0,
        seen: vec![0.0; routes.len()],
        clearance: 0.0,
        gaps: vec![],
        widest_hidden: None,
        proven: false,
        faults: malformed(routes, sensor_range).into_iter().collect(),
    };
    if !coverage.holds() {
        return coverage;
    }
    coverage.clearance = clearance::check(site, routes, &mut coverage.faults);
    coverage.needlessly_close = wall_gap::needlessly_close(site, routes);
    let exact = site.is_simple() && sensor_range.is_none();
    if exact && coverage.holds() {
        match conditions::check(site.free(), routes, promise) {
            Proof::Guarded => {
                return Coverage {
                    guarded: 1.0,
                    seen: vec![1.0; routes.len()],
                    proven: true,
                    ..coverage
                };
            }
            Proof::Refuted(fault) => coverage.faults.push(fault),
            Proof::Undecided(reason) => log::debug!("coverage is sampled, not proven: {reason}"),
        }
    }
    measure(site, routes, sensor_range, &mut coverage);
    let (least_guarded, least_seen) = if exact {
        (1.0, 1.0)
    } else {
        (LEAST_GUARDED, LEAST_SEEN)
    };
    add_faults(&mut coverage, least_guarded, least_seen);
    coverage
}

/// What is wrong with the routes or the range, if they cannot be measured at all.
fn malformed(routes: &[Route], sensor_range: Option<f64>) -> Option<String> {
    if !(1..=MAX_ROBOTS).contains(&routes.len()) {
        return Some(format!(
            "there are {} routes, not 1 to {MAX_ROBOTS}",
            routes.len()
        ));
    }
    if let Some(range) = sensor_range.filter(|range| range.is_nan() || *range <= 0.0) {
        return Some(format!(
            "the sensor range is {range}, not a positive number"
        ));
    }
    // Products of larger coordinates would overflow.
    let is_valid = |point: &Point| point.iter().all(|x| x.abs() < 1e100);
    (1..).zip(routes).find_map(|(number, route)| {
        if route.points.is_empty() {
            return Some(format!("route {number} has no points"));
        }
        let index = route.points.iter().position(|point| !is_valid(point))?;
        Some(format!(
            "point {} of route {number} has a coordinate that is too large or not a number",
            index + 1
        ))
    })
}

fn measure(site: &Site, routes: &[Route], sensor_range: Option<f64>, coverage: &mut Coverage) {
    let guarding = || {
        let points = samples(site, site.target_parts(), SAMPLES, SAMPLE_ANGLE);
        let visibility = VisibilityIndex::new(site.free_mesh(), routes, sensor_range);
        (visibility.check_points(&points, coverage.promise), points)
    };
    let seeing = || {
        let points = samples(site, site.floor(), SAMPLES, SAMPLE_ANGLE);
        let finder = HiddenDiscFinder::new(site, sensor_range);
        (finder.examine(routes, &points), points.len())
    };
    let ((target, points), (floor, floor_samples)) = rayon::join(guarding, seeing);
    let share = |count: usize, of: usize| count as f64 / of.max(1) as f64;
    let failed = unguarded(&points, &target);
    coverage.guarded = match site.target_parts() {
        [] => 1.0,
        _ => share(points.len() - failed.len(), points.len()),
    };
    coverage.gaps = gaps::gather(&failed, site.target_area() * share(1, points.len()));
    coverage.seen = Vec::from_iter(floor.iter().map(|it| share(it.samples_seen, floor_samples)));
    let discs = floor.iter().enumerate().filter_map(|(route, hidden)| {
        let (at, width) = hidden.widest?;
        Some(HiddenDisc { at, width, route })
    });
    coverage.widest_hidden = discs.min_by(|a, b| b.width.total_cmp(&a.width));
}

fn add_faults(coverage: &mut Coverage, least_guarded: f64, least_seen: f64) {
    if coverage.promise == Promise::Opposite && coverage.guarded < least_guarded {
        let largest = coverage.gaps.first().map(|Gap { at, area, .. }| {
            format!(
                "; the largest gap, of {area:.3} m², is at ({:.2}, {:.2})",
                at.x, at.y
            )
        });
        coverage.faults.push(format!(
            "{:.3}% of the target is guarded, less than {:.1}%{}",
            100.0 * coverage.guarded,
            100.0 * least_guarded,
            largest.unwrap_or_default()
        ));
    }
    for (number, seen) in (1..).zip(&coverage.seen) {
        if *seen < least_seen {
            coverage.faults.push(format!(
                "robot {number} sees {:.3}% of the floor, less than {:.1}%",
                100.0 * seen,
                100.0 * least_seen
            ));
        }
    }
}
