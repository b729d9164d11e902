//! Working on a large site in several places at once.
//!
//! The links of the tours are dealt out to districts by where they lie. Each district anneals its
//! own with the rest frozen, so a move costs the same on any size of site. Their changes are then
//! merged in a fixed order, so the result does not depend on the number of threads.

use rand::{Rng, SeedableRng};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::anneal::Annealer;
use super::arena::cycle;
use super::board::{Board, Tours};
use super::cost::{Cost, Prices};
use super::draft::{Change, Draft};
use super::jury::{Juror, Jury};
use super::{Dice, tune};
use crate::geometry::{Bounds, Point, UnionFind, Vector};
use crate::planner::Control;
use crate::planner::roadmap::Node;

/// What is dealt out to the districts.
#[derive(Clone, Copy)]
enum Item {
    Link { robot: usize, position: usize },
    Patient(Juror),
}

/// How long and how hot to anneal.
#[derive(Debug, Clone, Copy)]
pub struct Effort {
    pub moves_per_link: f64,
    pub heat: f64,
}

/// What a round of annealing made of the tours.
pub struct Outcome {
    pub tours: Tours,
    /// For each juror, whether a move needed it.
    pub needed: Vec<bool>,
}

pub fn improve(
    jury: &Jury,
    tours: &Tours,
    board: &Board,
    prices: Prices,
    effort: Effort,
    dice: &mut Dice,
    control: &Control,
) -> Outcome {
    let districts = deal(jury, board, dice);
    let mut owners: Vec<Vec<usize>> = tours.iter().map(|tour| vec![0; tour.len()]).collect();
    let mut jobs = vec![];
    for (district, items) in districts.iter().enumerate() {
        let mut patients = vec![];
        for &(_, item) in items {
            match item {
                Item::Link { robot, position } => owners[robot][position] = district,
                Item::Patient(juror) => patients.push(juror),
            }
        }
        let moves = effort.moves_per_link * (items.len() - patients.len()) as f64;
        jobs.push((patients, moves as usize, Dice::from_rng(dice)));
    }
    let cost = Cost {
        prices,
        opening: board.account,
        districts: (jobs.len() as f64).powf(tune!("amp", 1.0)),
    };
    let work = |(district, (patients, moves, dice))| {
        let draft = Draft::new(jury, board, cost, |robot, position| {
            owners[robot][position] == district
        });
        let mut annealer = Annealer::new(draft, patients, dice);
        annealer.mend_all();
        for _ in (0..moves).take_while(|count| count % 64 != 0 || !control.should_stop()) {
            annealer.step(effort.heat);
        }
        (
            annealer.draft.stops(),
            annealer.draft.history,
            annealer.repairer.needed,
        )
    };
    let mut results: Vec<_> = jobs
        .into_par_iter()
        .enumerate()
        .with_max_len(1)
        .map(work)
        .collect();
    let needed = (0..jury.members.len())
        .map(|juror| results.iter().any(|result| result.2[juror]))
        .collect();
    let tours = match &mut results[..] {
        [(whole, ..)] => std::mem::take(whole),
        _ => {
            let mut graph = Graph::new(tours, jury.arena.table.roadmap.points().len());
            results
                .iter()
                .for_each(|(_, history, _)| graph.merge(history));
            graph.tours()
        }
    };
    Outcome { tours, needed }
}

/// Halves the links and the failing jurors along random lines until each part is small.
fn deal(jury: &Jury, board: &Board, dice: &mut Dice) -> Vec<Vec<(Point, Item)>> {
    let roadmap = &jury.arena.table.roadmap;
    let mut items = vec![];
    for (robot, links) in board.links.iter().enumerate() {
        for (position, link) in links.iter().enumerate() {
            let middle = nalgebra::center(&roadmap.point(link.from), &roadmap.point(link.to));
            items.push((middle, Item::Link { robot, position }));
        }
    }
    let most = tune!("district", 90.0) * (board.links.len() as f64).max(2.0);
    let mut depth = (items.len() as f64 / most).log2().ceil().max(0.0) as u32;
    let failing = (0..).zip(&board.faults).filter(|(_, faults)| **faults != 0);
    items
        .extend(failing.map(|(juror, _)| (jury.rays[juror as usize].origin, Item::Patient(juror))));
    let mut districts = vec![items];
    while depth > 0 {
        districts = districts
            .into_iter()
            .flat_map(|items| halve(items, dice))
            .collect();
        depth -= 1;
    }
    districts
}

fn halve(mut items: Vec<(Point, Item)>, dice: &mut Dice) -> [Vec<(Point, Item)>; 2] {
    // Mostly across the longer side, so that districts stay compact.
    let size = Bounds::of(items.iter().map(|item| item.0)).size();
    let axis = size.component_mul(&Vector::from_fn(|_, _| dice.random_range(-1.0..1.0)));
    items.sort_by(|a, b| axis.dot(&a.0.coords).total_cmp(&axis.dot(&b.0.coords)));
    let second = items.split_off((items.len() as f64 * dice.random_range(0.42..0.58)) as usize);
    [items, second]
}

/// For each robot, how often it drives each link. Any walk that drives them all is as good a tour
/// as any other, and there is one as long as they are connected.
struct Graph {
    links: Vec<FxHashMap<[Node; 2], i32>>,
    nodes: usize,
}

impl Graph {
    fn new(tours: &Tours, nodes: usize) -> Self {
        let mut graph = Self {
            links: vec![FxHashMap::default(); tours.len()],
            nodes,
        };
        for (robot, tour) in tours.iter().enumerate() {
            for (from, to) in cycle(tour) {
                graph.apply(
                    &[Change {
                        robot,
                        ends: [from, to],
                        added: true,
                    }],
                    1,
                );
            }
        }
        graph
    }

    /// Makes the moves of one district, less those that would now cut a tour in two.
    fn merge(&mut self, history: &[Vec<Change>]) {
        if self.try_apply(&history.concat()) || history.len() == 1 {
            return;
        }
        let (earlier, later) = history.split_at(history.len() / 2);
        self.merge(earlier);
        self.merge(later);
    }

    fn try_apply(&mut self, changes: &[Change]) -> bool {
        self.apply(changes, 1);
        let exists = |change: &Change| {
            self.links[change.robot]
                .get(&key(change.ends))
                .is_none_or(|&count| count > 0)
        };
        let robots = changes
            .iter()
            .fold(0u32, |robots, change| robots | 1 << change.robot);
        let holds = changes.iter().all(exists)
            && (0..self.links.len())
                .all(|robot| robots >> robot & 1 == 0 || self.is_connected(robot));
        if !holds {
            self.apply(changes, -1);
        }
        holds
    }

    fn apply(&mut self, changes: &[Change], sign: i32) {
        for change in changes {
            let links = &mut self.links[change.robot];
            let count = links.entry(key(change.ends)).or_default();
            *count += if change.added { sign } else { -sign };
            if *count == 0 {
                links.remove(&key(change.ends));
            }
        }
    }

    fn is_connected(&self, robot: usize) -> bool {
        let mut groups = UnionFind::new(self.nodes);
        for &[a, b] in self.links[robot].keys() {
            groups.join(a as usize, b as usize);
        }
        let mut roots = self.links[robot]
            .keys()
            .map(|&[a, _]| groups.find(a as usize));
        roots
            .next()
            .is_some_and(|first| roots.all(|root| root == first))
    }

    /// A walk through each robot's links, by Hierholzer's algorithm.
    fn tours(self) -> Tours {
        let walk = |mut links: FxHashMap<[Node; 2], i32>| {
            let mut pairs: Vec<_> = links.keys().flat_map(|&[a, b]| [(a, b), (b, a)]).collect();
            pairs.sort_unstable();
            let (mut tour, mut stack) = (vec![], vec![pairs[0].0]);
            while let Some(&here) = stack.last() {
                let onward = pairs[pairs.partition_point(|pair| pair.0 < here)..]
                    .iter()
                    .take_while(|pair| pair.0 == here);
                match onward
                    .map(|pair| pair.1)
                    .find(|&next| links[&key([here, next])] > 0)
                {
                    Some(next) => {
                        links
                            .entry(key([here, next]))
                            .and_modify(|count| *count -= 1);
                        stack.push(next);
                    }
                    None => tour.extend(stack.pop()),
                }
            }
            tour.pop();
            tour.dedup();
            tour
        };
        self.links.into_iter().map(walk).collect()
    }
}

fn key([a, b]: [Node; 2]) -> [Node; 2] {
    [a.min(b), a.max(b)]
}

#[cfg(test)]
mod tests {
    use super::*;

    fn two_opt(removed: [[Node; 2]; 2], added: [[Node; 2]; 2]) -> Vec<Change> {
        let change = |added| move |ends| Change { robot: 0, ends, added };
        [removed.map(change(false)), added.map(change(true))].concat()
    }

    #[test]
    fn a_move_that_would_split_the_merged_tour_is_dropped() {
        let mut graph = Graph::new(&vec![(0..8).collect()], 8);
        // Each is a 2-opt move of the first tour, but both together leave two loops.
        graph.merge(&[two_opt([[0, 1], [4, 5]], [[0, 4], [1, 5]])]);
        graph.merge(&[two_opt([[2, 3], [6, 7]], [[2, 6], [3, 7]])]);
        assert_eq!(graph.tours(), [[0, 7, 6, 5, 1, 2, 3, 4]]);
    }
}
