//! Distances and paths between nodes, computed a row at a time and only up to a distance, the
//! *reach*.
//!
//! All pairs would be quadratic in the size of the site. The search only ever joins stops that are
//! near each other, so a row holds a fixed number of nodes, however large the site is.

use std::cell::RefCell;
use std::sync::OnceLock;

use crate::geometry::Point;
use crate::planner::graph::roadmap::{Dijkstra, Node, Roadmap};

/// Nodes that are neighbours in the roadmap's order are stored, and compared, this many at a time.
pub const BLOCK: usize = 16;
/// The stored distance to a node that is out of reach. Two of them add up without overflow.
pub const FAR: i16 = 16_000;
/// The nodes in a typical row: a few dozen rooms, or all of a small site.
const ROW_NODES: usize = 1_000;
/// The most nodes in all rows together, at four bytes each. On a very large site the rows shrink to
/// fit.
const ALL_ROW_NODES: usize = 150_000_000;
/// How many neighbours a stop can slide to in one step.
const NEIGHBOURS: usize = 16;

/// The distances to the nodes of one block, in quanta: multiples of [`NearPaths::quantum`].
pub type Quanta = [i16; BLOCK];

/// The shortest paths between nodes that are within reach of each other, computed on demand.
pub struct NearPaths<'a> {
    pub roadmap: Roadmap<'a>,
    /// The longest distance in a row.
    pub reach: f64,
    /// The length that one step of a stored distance stands for.
    pub quantum: f64,
    rows: Vec<OnceLock<Row>>,
}

/// The shortest paths from one node.
pub struct Row {
    first_block: usize,
    /// For each block from the first, its index in the lists below. Index 0 means out of reach.
    places: Vec<u16>,
    blocks: Vec<u32>,
    distances: Vec<Quanta>,
    /// For each entry of `distances`, the entry of the node before it on the way.
    parents: Vec<u16>,
    /// The nearest other nodes.
    pub neighbours: Vec<Node>,
}

impl<'a> NearPaths<'a> {
    pub fn new(roadmap: Roadmap<'a>) -> Self {
        let reach = choose_reach(&roadmap);
        let rows = roadmap.points().iter().map(|_| OnceLock::new()).collect();
        Self {
            roadmap,
            reach,
            quantum: reach / f64::from(FAR - 1),
            rows,
        }
    }

    #[inline]
    pub fn row(&self, source: Node) -> &Row {
        thread_local!(static DIJKSTRA: RefCell<Dijkstra> = RefCell::default());
        self.rows[source as usize].get_or_init(|| {
            DIJKSTRA.with_borrow_mut(|dijkstra| {
                self.roadmap
                    .find_distances(&[source], self.reach as f32, dijkstra);
                Row::new(dijkstra, self.quantum as f32)
            })
        })
    }

    /// The rounded length of the shortest path, or infinity if that is out of reach.
    #[inline]
    pub fn distance(&self, from: Node, to: Node) -> f64 {
        match self.row(from).quanta(to) {
            FAR => f64::INFINITY,
            quanta => f64::from(quanta) * self.quantum,
        }
    }

    /// Appends the shortest path, from `to` back to `from`. Returns false if it is out of reach.
    #[inline]
    pub fn trace_back(&self, from: Node, to: Node, path: &mut Vec<Point>) -> bool {
        let row = self.row(from);
        if row.quanta(to) == FAR {
            return false;
        }
        let (mut node, mut entry) = (to, row.entry(to));
        path.push(self.roadmap.point(node));
        while node != from {
            entry = row.parents[entry].into();
            node = row.blocks[entry / BLOCK] * BLOCK as u32 + (entry % BLOCK) as u32;
            path.push(self.roadmap.point(node));
        }
        true
    }

    /// Sets `path` to the path between `ends`, through `stop` if there is one. All must be within
    /// reach.
    pub fn trace_through(&self, ends: [Node; 2], stop: Option<Node>, path: &mut Vec<Point>) {
        path.clear();
        self.trace_back(ends[0], stop.unwrap_or(ends[1]), path);
        if let Some(stop) = stop {
            path.reverse();
            path.pop();
            self.trace_back(ends[1], stop, path);
        }
    }

    /// The shortest path with both its ends, even if they are out of reach of each other.
    pub fn path(&self, from: Node, to: Node) -> Vec<Point> {
        let mut path = vec![];
        if self.trace_back(from, to, &mut path) {
            path.reverse();
            return path;
        }
        let [from, to] = [from, to].map(|node| self.roadmap.point(node));
        self.roadmap
            .paths()
            .shortest(from, to)
            .unwrap_or_else(|| vec![from, to])
    }
}

impl Row {
    fn new(dijkstra: &mut Dijkstra, quantum: f32) -> Self {
        let block_of = |node: &Node| *node as usize / BLOCK;
        let first_block = dijkstra.reached.iter().map(block_of).min().unwrap_or(0);
        let last_block = dijkstra.reached.iter().map(block_of).max().unwrap_or(0);
        // An entry must fit in 16 bits. Keeping the nearest nodes keeps the nodes on their paths.
        let by_distance = |node: &Node| (dijkstra.distances[*node as usize].to_bits(), *node);
        let mut reached = dijkstra.reached.clone();
        let most = usize::from(u16::MAX) / BLOCK - 1;
        if reached.len() > most && last_block - first_block >= most {
            reached.select_nth_unstable_by_key(most, by_distance);
            reached.truncate(most);
        }
        let mut row = Self {
            first_block,
            places: vec![0; last_block + 1 - first_block],
            blocks: vec![0],
            distances: vec![],
            parents: vec![],
            neighbours: vec![],
        };
        for block in reached.iter().map(block_of) {
            if row.places[block - first_block] == 0 {
                row.places[block - first_block] = row.blocks.len() as u16;
                row.blocks.push(block as u32);
            }
        }
        row.distances = vec![[FAR; BLOCK]; row.blocks.len()];
        row.parents = vec![0; row.blocks.len() * BLOCK];
        for &node in &reached {
            let entry = row.entry(node);
            let quanta = (dijkstra.distances[node as usize] / quantum + 0.5) as i16;
            row.distances[entry / BLOCK][entry % BLOCK] = quanta.min(FAR - 1);
            row.parents[entry] = row.entry(dijkstra.parents[node as usize]) as u16;
        }
        if reached.len() > NEIGHBOURS + 1 {
            reached.select_nth_unstable_by_key(NEIGHBOURS + 1, by_distance);
            reached.truncate(NEIGHBOURS + 1);
        }
        reached.sort_unstable_by_key(by_distance);
        row.neighbours = reached[1..].to_vec();
        row
    }

    #[inline]
    fn place(&self, block: usize) -> usize {
        self.places
            .get(block.wrapping_sub(self.first_block))
            .map_or(0, |&place| place.into())
    }

    #[inline]
    fn entry(&self, node: Node) -> usize {
        self.place(node as usize / BLOCK) * BLOCK + node as usize % BLOCK
    }

    /// The distances to the nodes of a block, in quanta.
    #[inline]
    pub fn block(&self, block: u32) -> &Quanta {
        &self.distances[self.place(block as usize)]
    }

    #[inline]
    pub fn quanta(&self, node: Node) -> i16 {
        self.distances[self.place(node as usize / BLOCK)][node as usize % BLOCK]
    }
}

/// The distance within which a typical node has enough other nodes to fill a row.
fn choose_reach(roadmap: &Roadmap) -> f64 {
    const PROBES: usize = 5;
    let count = roadmap.points().len();
    let row_nodes = ROW_NODES.min(ALL_ROW_NODES / count);
    let mut dijkstra = Dijkstra::default();
    let probe = |probe: usize| {
        let source = ((2 * probe + 1) * count / (2 * PROBES)) as Node;
        roadmap.find_distances(&[source], f32::MAX, &mut dijkstra);
        let mut distances = dijkstra.distances.clone();
        distances.retain(|distance| distance.is_finite());
        distances.sort_by(f32::total_cmp);
        // No two nodes are further apart than twice the furthest from any one.
        let whole_site = 2.0 * distances[distances.len() - 1];
        distances.get(row_nodes).copied().unwrap_or(whole_site)
    };
    let mut reaches: Vec<f32> = (0..PROBES).map(probe).collect();
    reaches.sort_by(f32::total_cmp);
    reaches[PROBES / 2].into()
}
