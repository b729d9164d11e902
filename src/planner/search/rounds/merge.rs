//! Merging the moves that districts made to the same tours.

use rustc_hash::FxHashMap;

use crate::geometry::{UnionFind, cycle};
use crate::planner::graph::roadmap::Node;
use crate::planner::search::moves::Change;
use crate::planner::search::tours::Tours;

/// For each robot, how often it drives each link. Any walk that drives them all is as good a tour
/// as any other, and there is one as long as they are connected.
pub struct Graph {
    links: Vec<FxHashMap<[Node; 2], i32>>,
    nodes: usize,
}

impl Graph {
    pub fn new(tours: &Tours, nodes: usize) -> Self {
        let mut links = vec![FxHashMap::default(); tours.len()];
        for (own, tour) in links.iter_mut().zip(tours) {
            for (from, to) in cycle(tour) {
                *own.entry(key([from, to])).or_default() += 1;
            }
        }
        Self { links, nodes }
    }

    /// Applies the moves of one district, except those that would now split a tour in two.
    pub fn merge(&mut self, history: &[Vec<Change>]) {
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
        let is_changed = |&robot: &usize| changes.iter().any(|change| change.robot == robot);
        let mut changed = (0..self.links.len()).filter(is_changed);
        let holds = changes.iter().all(exists) && changed.all(|robot| self.is_connected(robot));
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
    pub fn tours(self) -> Tours {
        let walk = |mut links: FxHashMap<[Node; 2], i32>| {
            let mut pairs: Vec<_> = links.keys().flat_map(|&[a, b]| [(a, b), (b, a)]).collect();
            pairs.sort_unstable();
            let (mut tour, mut stack) = (vec![], vec![pairs[0].0]);
            while let Some(&here) = stack.last() {
                let later = &pairs[pairs.partition_point(|pair| pair.0 < here)..];
                let mut onward = later.iter().take_while(|pair| pair.0 == here);
                match onward.find(|pair| links[&key([here, pair.1])] > 0) {
                    Some(&(_, next)) => {
                        *links.entry(key([here, next])).or_default() -= 1;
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
        let change = |added| {
            move |ends| Change {
                robot: 0,
                ends,
                added,
            }
        };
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
