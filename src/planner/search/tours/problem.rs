//! The data about a site that the search needs, and that no move changes.

use std::sync::OnceLock;

use super::near_paths::{BLOCK, NearPaths};
use super::stops;
use crate::geometry::{Bounds, Point, Route, Segment, cycle};
use crate::planner::Random;
use crate::planner::graph::distances::Distances;
use crate::planner::graph::roadmap::{Node, Roadmap};
use crate::planner::search::witnesses::{Kind, Mask, WitnessId, Witnesses};
use crate::site::Site;

/// A stop is close to a ray within this share of the spacing of stops.
const CLOSE: f64 = 0.7;

/// A site with its stops, the paths between them, and its witnesses.
pub struct Problem<'a> {
    pub site: &'a Site,
    /// A copy of [`Witnesses::unit`].
    pub unit: f64,
    pub paths: NearPaths<'a>,
    pub witnesses: Witnesses<'a>,
    /// A circle around each block of nodes.
    block_circles: Vec<(Point, f64)>,
    /// The stops that could help each witness, computed when it first needs one.
    helpful_stops: Vec<OnceLock<HelpfulStops>>,
}

/// The stops that could help one witness.
pub struct HelpfulStops {
    /// A node beside the witness.
    pub near_node: Node,
    /// The least detour of a useful stop, in quanta. A stop that is already on the path changes
    /// nothing, except at a checkpoint.
    pub least_detour: i16,
    pub blocks: Vec<StopBlock>,
}

/// For each node of a block, the rays that pass close to it.
pub struct StopBlock {
    pub block: u32,
    pub any: Mask,
    pub masks: [Mask; BLOCK],
}

impl<'a> Problem<'a> {
    pub fn new(site: &'a Site, range: Option<f64>, hidden: f64, checkpoints: &[Point]) -> Self {
        let witnesses = Witnesses::new(site, range, hidden, checkpoints);
        let unit = witnesses.unit;
        let corners = witnesses.at_stops().map(|id| witnesses.get(id).at);
        let stops = stops::place(site, corners, unit);
        let paths = NearPaths::new(Roadmap::new(site.paths(), stops));
        let circle = |block: &[Point]| {
            let bounds = Bounds::of(block.iter().copied());
            (bounds.low + bounds.size() / 2.0, bounds.diagonal() / 2.0)
        };
        Self {
            site,
            unit,
            block_circles: paths.roadmap.points().chunks(BLOCK).map(circle).collect(),
            paths,
            helpful_stops: witnesses.ids().map(|_| OnceLock::new()).collect(),
            witnesses,
        }
    }

    /// Adds witnesses by calling `add`, and makes room for their helpful stops.
    pub fn add_witnesses<T>(&mut self, add: impl FnOnce(&mut Witnesses) -> T) -> T {
        let added = add(&mut self.witnesses);
        self.helpful_stops
            .resize_with(self.witnesses.count(), OnceLock::new);
        added
    }

    /// A measure of how much there is to search: the length of the outline, in units. With a sensor
    /// range, the length of the passes across the halls is added.
    pub fn size(&self) -> f64 {
        let roadway = self.site.whole_roadway();
        (roadway.perimeter() + roadway.area() / self.witnesses.range) / self.unit
    }

    pub fn helpful_stops(&self, id: WitnessId) -> &HelpfulStops {
        self.helpful_stops[id as usize].get_or_init(|| {
            let rays = &self.witnesses.view(id).rays;
            let near_node = self.paths.roadmap.node_near(rays.origin);
            if self.witnesses.get(id).kind == Kind::Checkpoint {
                let mut masks = [0; BLOCK];
                masks[near_node as usize % BLOCK] = Mask::MAX;
                let blocks = vec![StopBlock {
                    block: near_node / BLOCK as u32,
                    any: Mask::MAX,
                    masks,
                }];
                return HelpfulStops {
                    near_node,
                    least_detour: 0,
                    blocks,
                };
            }
            let close = CLOSE * stops::OPEN_SPACING * self.unit;
            let mut blocks = vec![];
            let chunks = self.paths.roadmap.points().chunks(BLOCK);
            let groups = chunks.zip(&self.block_circles);
            for (block, (points, &(centre, radius))) in (0..).zip(groups) {
                if rays.near(centre, radius + close, radius) != 0 {
                    // A stop may lie on the wall that ends a ray.
                    let mut masks = [0; BLOCK];
                    for (mask, &point) in masks.iter_mut().zip(points) {
                        *mask = rays.near(point, close, close / 4.0);
                    }
                    let any = masks.iter().fold(0, |any, mask| any | mask);
                    blocks.extend((any != 0).then_some(StopBlock { block, any, masks }));
                }
            }
            blocks.shrink_to_fit();
            HelpfulStops {
                near_node,
                least_detour: 2,
                blocks,
            }
        })
    }

    /// The route that drives through `stops` by shortest paths.
    pub fn route(&self, stops: &[Node]) -> Route {
        let paths = cycle(stops).flat_map(|(from, to)| self.paths.path(from, to));
        Route::new(paths.collect())
    }

    /// The stops of a short tour through `nodes`, which lie these `distances` apart.
    pub fn short_tour(
        &self,
        nodes: &[Node],
        distances: &Distances,
        random: &mut Random,
    ) -> Vec<Node> {
        let order = distances.best_tour(random).into_iter();
        let points = order.map(|place| self.paths.roadmap.point(nodes[place]));
        self.stops_along(&Vec::from_iter(points))
    }

    /// The stops of a tour through `points`, each within reach of the one before.
    pub fn stops_along(&self, points: &[Point]) -> Vec<Node> {
        let roadmap = &self.paths.roadmap;
        let mut stops: Vec<Node> = vec![];
        for &point in points.iter().chain(points.first()) {
            let node = roadmap.node_near(point);
            if let Some(&last) = stops.last()
                && self.paths.distance(last, node).is_infinite()
            {
                for leg in self.paths.path(last, node).windows(2) {
                    let leg = Segment::new(leg[0], leg[1]);
                    let steps = (3.0 * leg.length() / self.paths.reach).ceil();
                    let between = (1..=steps as usize).map(|step| leg.at(step as f64 / steps));
                    stops.extend(between.map(|point| roadmap.node_near(point)));
                }
            }
            stops.push(node);
        }
        stops.dedup();
        stops.truncate(stops.len().saturating_sub(1).max(1));
        stops
    }
}
