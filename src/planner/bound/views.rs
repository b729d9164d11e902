//! The bound from views: every robot must come into view of each point of the target.
//!
//! A route enters a visibility polygon through one of its windows. If the polygons are disjoint,
//! the route is at least a tour of them, with each leg as short as the nearest windows allow.

use rayon::prelude::*;

use super::held_karp::{DepotTours, worth_visiting};
use super::{MOST_PLACES, distances};
use crate::geometry::{Bounds, Corner, Paths, Point, Segment, cycle, tolerance};
use crate::planner::Control;
use crate::planner::graph::roadmap::{Node, Roadmap};
use crate::site::Site;

/// About this many points stand for the windows of one view.
const SAMPLES: f64 = 24.0;

/// The visibility polygon of one point, given by the drivable parts of its windows.
pub struct View {
    eye: Point,
    pub samples: Vec<Point>,
    /// No point of a window is further than this from a sample, along the window.
    pub error: f64,
    bounds: Bounds,
}

/// Views of some of `corners` that do not overlap, smallest first.
pub fn disjoint(site: &Site, paths: &Paths, corners: &[Corner], control: &Control) -> Vec<View> {
    // Neighbouring corners have almost the same view, so only the sharpest, which is the most
    // hidden, is kept.
    let spacing = 2.0 * site.whole_roadway().area() / site.whole_roadway().perimeter();
    let mut corners = corners.to_vec();
    corners.sort_by_cached_key(|corner| {
        (corner.before - corner.at)
            .angle(&(corner.after - corner.at))
            .to_bits()
    });
    let mut taken = rustc_hash::FxHashSet::default();
    corners.retain(|corner| taken.insert(corner.at.map(|x| (x / spacing).floor() as i64)));
    let in_time = corners.par_iter().filter(|_| !control.should_stop());
    let mut candidates: Vec<View> = in_time
        .filter_map(|it| View::new(site, paths, it))
        .collect();
    // Small views come first, since the tour can jump across a large one at no cost.
    candidates.sort_by(|a, b| a.bounds.diagonal().total_cmp(&b.bounds.diagonal()));
    let mut views: Vec<View> = vec![];
    for view in candidates {
        if views.len() < MOST_PLACES && !views.iter().any(|other| view.meets(other, site)) {
            views.push(view);
        }
    }
    views
}

/// A bound on the length of each route, in the polygon that `paths` runs through.
pub fn bound(site: &Site, paths: &Paths, views: &[View], control: &Control) -> f64 {
    let samples = views.iter().flat_map(|view| view.samples.iter().copied());
    let roadmap = Roadmap::new(paths, samples);
    let windows = Vec::from_iter(views.iter().map(|view| (view.nodes(&roadmap), view.error)));
    let distances = distances(site, &roadmap, &windows, control);
    let worthwhile = worth_visiting(&distances, &vec![0.0; views.len()], MOST_PLACES);
    let Some((&depot, others)) = worthwhile.split_first() else {
        return 0.0;
    };
    let from_depot = others.iter().map(|&other| distances.between(depot, other));
    let depot_tours = DepotTours {
        distances: distances.among(others),
        tours: 1,
        from_depot: from_depot.collect(),
        idle_length: 0.0,
    };
    depot_tours.held_karp(control)
}

impl View {
    /// Whether `point` sees the eye.
    pub fn holds(&self, site: &Site, point: Point) -> bool {
        self.bounds.contains(point) && site.free_mesh().is_clear(Segment::new(self.eye, point))
    }

    pub fn nodes(&self, roadmap: &Roadmap) -> Vec<Node> {
        self.samples
            .iter()
            .filter_map(|&sample| roadmap.node_at(sample))
            .collect()
    }

    fn new(site: &Site, paths: &Paths, corner: &Corner) -> Option<Self> {
        // The eye is just inside the corner and off its bisector, so that it is in line with no two
        // vertices, and sees nothing along a single ray.
        let size = site.free_mesh().bounds().diagonal();
        let [back, ahead] = [corner.before, corner.after].map(|end| (end - corner.at).normalize());
        let eye = corner.at + (ahead + back * std::f64::consts::LN_2) * 1e-6 * size;
        paths.mesh().locate(eye)?;
        let mut wedges = vec![];
        site.free_mesh()
            .visibility_polygon(eye, f64::INFINITY, &mut wedges);
        let mut windows = vec![];
        for (wedge, next) in cycle(&wedges) {
            let direction = wedge.cone.left - eye;
            if wedge.wall.to != next.wall.from && wedge.wall != next.wall {
                let [before, after] =
                    [wedge, next].map(|w| eye + direction * w.reach(eye, direction));
                let window = Segment::new(before, after);
                let epsilon = tolerance::COINCIDENT * size;
                for [from, to] in paths.mesh().stretches_inside(window, epsilon) {
                    windows.push(Segment::new(window.at(from), window.at(to)));
                }
            }
        }
        let spacing = windows.iter().map(Segment::length).sum::<f64>() / SAMPLES;
        let mut samples = vec![];
        for window in &windows {
            let count = (window.length() / spacing).ceil().max(1.0);
            let on_window = (0..count as usize).map(|i| window.at((i as f64 + 0.5) / count));
            samples.extend(on_window.map(|sample| paths.mesh().nearest_inside(sample)));
        }
        let ends = windows.iter().flat_map(|window| [window.from, window.to]);
        let bounds = Bounds::of(ends.chain([eye]).chain(wedges.iter().map(|wedge| {
            let direction = wedge.cone.right - eye;
            eye + direction * wedge.reach(eye, direction)
        })));
        (spacing > 0.0).then_some(Self {
            eye,
            samples,
            error: spacing / 2.0,
            bounds,
        })
    }

    /// Whether one view has a window inside the other. Views whose windows only cross get a
    /// distance of zero.
    fn meets(&self, other: &Self, site: &Site) -> bool {
        let sees_into = |a: &Self, b: &Self| {
            [&b.eye]
                .into_iter()
                .chain(&b.samples)
                .any(|&point| a.holds(site, point))
        };
        self.bounds.overlaps(&other.bounds) && (sees_into(self, other) || sees_into(other, self))
    }
}
