//! Annealing several parts of a large site in parallel.
//!
//! The links of the tours are divided into districts by where they lie. Each district anneals its
//! own links with the rest frozen, so a move costs the same on any size of site. Their changes are
//! then merged in a fixed order, so the result does not depend on the number of threads.

use rand::{Rng, SeedableRng};
use rayon::prelude::*;

use super::anneal::Annealer;
use super::merge::Graph;
use super::spurs::add_spurs;
use crate::geometry::{Bounds, Point, Vector};
use crate::planner::search::moves::{Change, WorkingCopy};
use crate::planner::search::tours::{Cost, CountedTours, Tours};
use crate::planner::search::witnesses::{ActiveId, Faults};
use crate::planner::{Control, Random};

/// The most links of each robot in a district: a few dozen rooms' worth.
const DISTRICT_LINKS: f64 = 130.0;

/// What is assigned to a district.
#[derive(Clone, Copy)]
enum Item {
    Link { robot: usize, position: usize },
    Failing(ActiveId),
}

/// The result of one round in one district.
struct DistrictOutcome {
    tours: Tours,
    needed: Vec<bool>,
    history: Vec<Vec<Change>>,
    unrepaired: Vec<(ActiveId, Faults)>,
}

/// Anneals the `counted` tours for one round, district by district, and merges the results.
/// Returns the new tours and, for each witness, whether it mattered.
pub fn improve(
    counted: &CountedTours,
    mut cost: Cost,
    moves_per_link: f64,
    temperature: f64,
    random: &mut Random,
    control: &Control,
) -> (Tours, Vec<bool>) {
    let (problem, active) = (counted.problem, counted.active);
    let districts = partition(counted, random);
    let mut owners = Vec::from_iter(counted.links.iter().map(|links| vec![0; links.len()]));
    let mut jobs = vec![];
    for (district, items) in districts.iter().enumerate() {
        let mut to_repair = vec![];
        for &(_, item) in items {
            match item {
                Item::Link { robot, position } => owners[robot][position] = district,
                Item::Failing(witness) => to_repair.push(witness),
            }
        }
        let moves = moves_per_link * (items.len() - to_repair.len()) as f64;
        jobs.push((to_repair, moves as usize, Random::from_rng(random)));
    }
    cost.districts = jobs.len() as f64;
    let work = |(district, (to_repair, moves, random))| {
        let is_own = |robot: usize, position: usize| owners[robot][position] == district;
        let copy = WorkingCopy::new(counted, cost, is_own);
        let mut annealer = Annealer::new(copy, to_repair, random);
        annealer.repair_all(|| false);
        for _ in (0..moves).take_while(|count| count % 64 != 0 || !control.should_stop()) {
            annealer.step(temperature);
        }
        annealer.reorder_all();
        DistrictOutcome {
            tours: annealer.copy.stops(),
            unrepaired: annealer.unrepaired(),
            needed: annealer.copy.needed,
            history: annealer.copy.history,
        }
    };
    let jobs = jobs.into_par_iter().enumerate().with_max_len(1);
    let mut results: Vec<_> = jobs.map(work).collect();
    let needed = (0..active.members.len())
        .map(|witness| results.iter().any(|result| result.needed[witness]))
        .collect();
    let mut tours = match &mut results[..] {
        [whole] => std::mem::take(&mut whole.tours),
        _ => {
            let mut graph = Graph::new(&counted.tours, problem.paths.roadmap.points().len());
            results
                .iter()
                .for_each(|result| graph.merge(&result.history));
            graph.tours()
        }
    };
    for result in &results {
        add_spurs(problem, active, &mut tours, &result.unrepaired);
    }
    (tours, needed)
}

/// Halves the links and the failing witnesses along random lines until each part is small.
fn partition(counted: &CountedTours, random: &mut Random) -> Vec<Vec<(Point, Item)>> {
    let (roadmap, rays) = (&counted.problem.paths.roadmap, &counted.active.rays);
    let mut items = vec![];
    for (robot, links) in counted.links.iter().enumerate() {
        for (position, link) in links.iter().enumerate() {
            let middle = nalgebra::center(&roadmap.point(link.from), &roadmap.point(link.to));
            items.push((middle, Item::Link { robot, position }));
        }
    }
    let most = DISTRICT_LINKS * (counted.links.len() as f64).max(2.0);
    let depth = (items.len() as f64 / most).log2().ceil().max(0.0) as u32;
    for (witness, _) in (0..).zip(&counted.faults).filter(|it| *it.1 != 0) {
        items.push((rays[witness as usize].origin, Item::Failing(witness)));
    }
    let mut districts = vec![items];
    for _ in 0..depth {
        let halves = districts.into_iter().flat_map(|items| halve(items, random));
        districts = halves.collect();
    }
    districts
}

fn halve(mut items: Vec<(Point, Item)>, random: &mut Random) -> [Vec<(Point, Item)>; 2] {
    // Most cuts run across the longer side, so that districts stay compact.
    let size = Bounds::of(items.iter().map(|item| item.0)).size();
    let axis = size.component_mul(&Vector::from_fn(|_, _| random.random_range(-1.0..1.0)));
    items.sort_by(|a, b| axis.dot(&a.0.coords).total_cmp(&axis.dot(&b.0.coords)));
    let second = items.split_off((items.len() as f64 * random.random_range(0.42..0.58)) as usize);
    [items, second]
}
