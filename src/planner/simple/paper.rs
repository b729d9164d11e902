//! The paper's approximations: section 3 for two robots, section 5 for more.
//!
//! For a set X of corners, `C` is the shortest route that visits X, `D` the shortest from one
//! corner of X that sees all corners outside X, and `W` the relative convex hull of both. The plan
//! is the non-crossing partition whose `W`s cost least; robots left over take `D_P`, the shortest
//! floating watchman route. A single set gives `C_P`, the boundary.
//!
//! Three things differ from the paper's text. Section 3 picks by the longer route for min-sum too,
//! and this picks by the sum. Section 5 defines non-crossing sets as arcs but needs nested ones,
//! which this allows. Its min-sum variant lets `D` float, so that `W` can be longer than `C` and
//! `D` together; this anchors it.
//!
//! No `W` is shorter than the shortest watchman route through its X, which the table gives at once.
//! So only partitions that could still be the best are computed.

use std::sync::OnceLock;

use rustc_hash::FxHashMap;

use super::assignment::Score;
use super::partitions::{Family, Partitions};
use super::relaxation::Relaxation;
use super::table::{self, Table};
use super::{Problem, Solution};
use crate::geometry::Route;
use crate::geometry::simple::{Location, Pocket, Tour, overlaps};
use crate::{Error, Result};

/// The limit on partitions times the vertices and crossings of cuts that each route processes. At
/// this limit the method usually takes seconds, and minutes if the bounds rule out little.
const MOST_WORK: f64 = 2e9;
/// The most lengths of `W` that are cached, about 200 MB.
const MOST_CACHED: usize = 1_000_000;

/// Refuses a problem with too many partitions.
pub fn check_size(problem: &Problem) -> Result<()> {
    let (corners, robots) = (problem.corners.len(), problem.options.robots);
    let partitions: f64 = (1..=robots.min(corners))
        .map(|sets| narayana(corners, sets))
        .sum();
    let each = problem.polygon.ring().len() + overlaps(&problem.polygon, &problem.pockets);
    if robots == 1 || (partitions * each as f64 <= MOST_WORK && table::is_whole(problem)) {
        return Ok(());
    }
    Err(Error::BadInput(format!(
        "the paper's method would take too long here: {corners} corners have {partitions:.1e} \
         non-crossing partitions among {robots} robots; use --method best"
    )))
}

/// The number of non-crossing partitions of `corners` into exactly `sets`.
pub(super) fn narayana(corners: usize, sets: usize) -> f64 {
    let choose = |k: usize| {
        (0..k)
            .map(|i| (corners - i) as f64 / (i + 1) as f64)
            .product::<f64>()
    };
    choose(sets) * choose(sets - 1) / corners as f64
}

/// The solution, unless planning is stopped before the table is complete.
pub fn solve(problem: &Problem, d_p: &Tour) -> Option<Solution> {
    let corners = &problem.corners;
    let table = Table::measure(problem, corners, corners, d_p.at_least)?;
    let (task, control) = (problem.task(&table), problem.control);
    let (relaxation, _) = Relaxation::solve(&table, task.robots, control);
    let partitions = Partitions {
        task,
        relaxation: &relaxation,
        control,
    };
    control.report(0.5);

    // The partition with the least bound is evaluated first, so that many others are ruled out.
    let all = task.assign(vec![(0..corners.len()).collect()]);
    let mut likely = all.clone();
    partitions.improve(Family::NonCrossing, &mut likely);
    let mut routes = Routes::new(problem, &d_p.route);
    let mut best = (routes.score(&all.sets), all.sets);
    let mut consider = |sets: &[Vec<usize>]| {
        let score = routes.score(sets);
        if score.beats(best.0) {
            best = (score, sets.to_vec());
        }
        best.0
    };
    let to_beat = consider(&likely.sets);
    control.report(0.6);
    partitions.for_each(Family::NonCrossing, to_beat, consider);
    Some(Solution {
        routes: best.1.iter().map(|x| routes.w(x)).collect(),
        lower_bound: task.bound_from_total(relaxation.total),
    })
}

/// The paper's routes. A set `x` holds indices of corners, in order.
pub(super) struct Routes<'a> {
    problem: &'a Problem<'a>,
    d_p: &'a Route,
    /// For each anchor and corner, the pocket to reach in order to see that corner.
    hiding: Vec<OnceLock<Vec<Option<Pocket>>>>,
    lengths: FxHashMap<Vec<usize>, f64>,
}

impl<'a> Routes<'a> {
    pub(super) fn new(problem: &'a Problem<'a>, d_p: &'a Route) -> Self {
        let hiding = vec![OnceLock::new(); problem.corners.len()];
        Self {
            problem,
            d_p,
            hiding,
            lengths: FxHashMap::default(),
        }
    }

    /// The points that span `C`.
    fn c(&self, x: &[usize]) -> Vec<Location> {
        let (polygon, corners) = (&self.problem.polygon, &self.problem.corners);
        x.iter()
            .map(|&corner| polygon.vertex(corners[corner]))
            .collect()
    }

    /// The points that span `D`.
    fn d(&self, x: &[usize]) -> Vec<Location> {
        let (polygon, corners) = (&self.problem.polygon, &self.problem.corners);
        let stop = || self.problem.control.should_stop();
        let anchor = self.anchor(x);
        let hiding = self.hiding[anchor].get_or_init(|| {
            let tree = polygon.tree(polygon.vertex(corners[anchor]), &[]);
            corners
                .iter()
                .map(|&corner| polygon.pocket_hiding(&tree, corner))
                .collect()
        });
        let others = (0..corners.len()).filter(|corner| x.binary_search(corner).is_err());
        let pockets = polygon.essential(others.filter_map(|corner| hiding[corner]).collect());
        let tour = polygon.shortest_tour(&[corners[anchor]], &pockets, &stop);
        tour.locations
    }

    /// Section 3 anchors `D` where the arc begins, and section 5 at the smallest index.
    fn anchor(&self, x: &[usize]) -> usize {
        let after_gap = x.windows(2).find(|pair| pair[1] > pair[0] + 1);
        match after_gap {
            Some(pair) if self.problem.options.robots == 2 => pair[1],
            _ => x[0],
        }
    }

    /// `W`, or `D_P` for a robot without corners.
    fn w(&self, x: &[usize]) -> Route {
        if x.is_empty() {
            return self.d_p.clone();
        }
        self.problem
            .polygon
            .relative_hull(&[self.c(x), self.d(x)].concat())
    }

    pub(super) fn score(&mut self, sets: &[Vec<usize>]) -> Score {
        if self.lengths.len() > MOST_CACHED {
            self.lengths.clear();
        }
        let length = |x: &Vec<usize>| {
            let known = self.lengths.get(x).copied();
            let length = known.unwrap_or_else(|| self.w(x).length());
            *self.lengths.entry(x.clone()).or_insert(length)
        };
        let lengths: Vec<f64> = sets.iter().map(length).collect();
        Score::of(self.problem.options.objective, &lengths)
    }
}
