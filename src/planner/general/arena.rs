//! All that the search knows of a site, and that no move changes.

use std::sync::OnceLock;

use super::pool::{self, Kind, Witness};
use super::rays::{Aim, Mask, Rays};
use super::stops;
use super::table::{BLOCK, Table};
use crate::coverage::survey;
use crate::geometry::{Bounds, Cells, Point, Route, Segment, Vector};
use crate::planner::roadmap::{Node, Roadmap};
use crate::site::Site;

/// The most square units in a site. The unit grows to keep to it, which bounds time and memory.
const MOST_SQUARE_UNITS: f64 = 20_000.0;
/// The most units along its outline, likewise.
const MOST_OUTLINE_UNITS: f64 = 40_000.0;

/// The fewest units along it, so that one large hall still has stops enough.
const LEAST_OUTLINE_UNITS: f64 = 120.0;

/// The fewest units in the sensor's range.
const UNITS_IN_RANGE: f64 = 3.0;
/// Witnesses for each square unit of the target, without a range and with one: gaps then open
/// anywhere, not only at its edge.
const INNER_DENSITY: [f64; 2] = [5.0, 30.0];
const LEAST_INNER_SAMPLES: usize = 2_000;
/// Witnesses for each square unit of the floor, and in all at least. The unseen ones are counted.
const FLOOR_DENSITY: f64 = 25.0;
const LEAST_FLOOR_SAMPLES: usize = 12_000;
/// Witnesses must do with a little less than the range, so that the points between them are in it.
pub const RAY_SHARE: f64 = 0.98;
/// A window shorter than this many units does not get a line.
const LEAST_WINDOW: f64 = 0.1;
/// A stop is close to a ray within this share of the spacing of stops.
const CLOSE: f64 = 0.7;

/// An index into the witnesses.
pub type WitnessId = u32;

pub struct Arena<'a> {
    pub site: &'a Site,
    /// The sensor's range, less what the driving margin takes; infinite if there is none.
    pub range: f64,
    /// The length that every spacing and price is a multiple of: the half-width of a typical
    /// passage, about a metre in a building.
    pub unit: f64,
    pub table: Table<'a>,
    pub witnesses: Vec<Witness>,
    /// How many witnesses the whole floor would have, were they as dense in the target.
    pub floor_samples: usize,
    /// The grid by which a leg finds the rays near it.
    pub cells: Cells,
    /// A circle around each block of nodes.
    block_circles: Vec<(Point, f64)>,
    views: Vec<OnceLock<Box<View>>>,
    samplings: usize,
}

/// What one witness sees. It is worked out when the witness first matters.
pub struct View {
    pub rays: Rays,
    pub bounds: Bounds,
    /// The cells that the rays pass through.
    pub cells: Vec<u32>,
    spots: OnceLock<Spots>,
}

/// The stops that could help one witness.
pub struct Spots {
    /// A node beside the witness.
    pub home: Node,
    pub blocks: Vec<SpotBlock>,
}

/// For each node of a block, the rays that pass close to it.
pub struct SpotBlock {
    pub block: u32,
    pub any: Mask,
    pub masks: [Mask; BLOCK],
}

impl<'a> Arena<'a> {
    pub fn new(site: &'a Site, range: Option<f64>) -> Self {
        let range = range.unwrap_or(f64::INFINITY);
        let (area, outline) = (site.whole_lanes().area(), site.whole_lanes().perimeter());
        let unit = (area / outline)
            .min(outline / LEAST_OUTLINE_UNITS)
            .min(range / UNITS_IN_RANGE);
        let unit = unit
            .max((area / MOST_SQUARE_UNITS).sqrt())
            .max(outline / MOST_OUTLINE_UNITS);
        let witnesses = pool::on_the_edge(site, unit);
        let table = Table::new(Roadmap::new(
            site.paths(),
            stops::candidates(site, &witnesses, unit),
        ));
        let circle = |block: &[Point]| {
            let bounds = Bounds::of(block.iter().copied());
            (bounds.low + bounds.size() / 2.0, bounds.diagonal() / 2.0)
        };
        let mut arena = Self {
            site,
            range,
            unit,
            block_circles: table.roadmap.points().chunks(BLOCK).map(circle).collect(),
            table,
            witnesses,
            floor_samples: 0,
            cells: Cells::new(site.free_mesh().bounds(), unit, 512),
            views: vec![],
            samplings: 0,
        };
        let density = INNER_DENSITY[usize::from(range.is_finite())];
        let count = ((density * arena.square_units()) as usize).max(LEAST_INNER_SAMPLES);
        let inner = pool::inside(site, count, arena.new_angle());
        arena.add(inner);
        arena.add(pool::in_the_narrows(site, unit));
        arena.add_floor_witnesses();
        arena
    }

    fn square_units(&self) -> f64 {
        self.site.target().area() / self.unit.powi(2)
    }

    /// A direction for rows of samples that no earlier ones have.
    fn new_angle(&mut self) -> f64 {
        self.samplings += 1;
        1.1 * self.samplings as f64
    }

    fn add(&mut self, witnesses: Vec<Witness>) -> Vec<WitnessId> {
        let first = self.witnesses.len() as WitnessId;
        self.witnesses.extend(witnesses);
        self.views.resize_with(self.witnesses.len(), OnceLock::new);
        (first..self.witnesses.len() as WitnessId).collect()
    }

    /// Spreads more witnesses over the floor, if there is any beyond the target.
    pub fn add_floor_witnesses(&mut self) {
        if self.site.depths().in_the_open().target > 0.0 {
            let count = ((FLOOR_DENSITY * self.square_units()) as usize).max(LEAST_FLOOR_SAMPLES);
            let witnesses = pool::on_the_floor(self.site, count, self.new_angle());
            self.add(witnesses);
            self.floor_samples += count;
        }
    }

    /// Tries `count` new points of the target, and adds those that `routes` do not guard.
    pub fn add_unguarded_witnesses(&mut self, routes: &[Route], count: usize) -> Vec<WitnessId> {
        let tried = pool::inside(self.site, count, self.new_angle());
        let points: Vec<_> = tried.iter().map(|witness| witness.at).collect();
        let verdicts = survey(self.site, routes, Some(self.range), &points);
        let failing = tried
            .into_iter()
            .zip(verdicts)
            .filter(|(_, verdict)| !verdict.guarded);
        self.add(failing.map(|(witness, _)| witness).collect())
    }

    /// A measure of how much there is to search: the length of the outline, in units, and with a
    /// range that of the lanes across the halls too.
    pub fn size(&self) -> f64 {
        let lanes = self.site.whole_lanes();
        (lanes.perimeter() + lanes.area() / self.range) / self.unit
    }

    pub fn witness(&self, id: WitnessId) -> &Witness {
        &self.witnesses[id as usize]
    }

    pub fn view(&self, id: WitnessId) -> &View {
        self.views[id as usize].get_or_init(|| {
            let witness = self.witness(id);
            let aim = Aim {
                origin: witness.at,
                along: witness
                    .along
                    .unwrap_or_else(|| self.along_nearest_wall(witness.at)),
                is_corner: witness.kind == Kind::Corner,
                crowded: witness.kind <= Kind::Edge,
                range: self.range * RAY_SHARE,
                least_window: LEAST_WINDOW * self.unit,
            };
            let rays = Rays::new(self.site.free_mesh(), &aim);
            let mut cells = vec![];
            for line in rays.segments() {
                self.cells.along(line, |cell| cells.push(cell as u32));
            }
            cells.sort_unstable();
            cells.dedup();
            cells.shrink_to_fit();
            Box::new(View {
                bounds: rays.bounds(),
                rays,
                cells,
                spots: OnceLock::new(),
            })
        })
    }

    fn along_nearest_wall(&self, point: Point) -> Vector {
        let wall = self
            .site
            .paths()
            .mesh()
            .nearest_wall(Segment::new(point, point), self.unit);
        wall.map_or(Vector::x(), |(wall, _)| {
            self.site.paths().mesh().segment(wall).vector().normalize()
        })
    }

    pub fn spots(&self, id: WitnessId) -> &Spots {
        let View { rays, spots, .. } = self.view(id);
        spots.get_or_init(|| {
            let close = CLOSE * stops::OPEN_SPACING * self.unit;
            let mut blocks = vec![];
            let groups = self
                .table
                .roadmap
                .points()
                .chunks(BLOCK)
                .zip(&self.block_circles);
            for (block, (points, &(centre, radius))) in (0..).zip(groups) {
                if rays.near(centre, radius + close, radius) != 0 {
                    // A stop may lie on the wall that ends a ray.
                    let near = |lane: usize| {
                        points
                            .get(lane)
                            .map_or(0, |&p| rays.near(p, close, close / 4.0))
                    };
                    let masks: [Mask; BLOCK] = std::array::from_fn(near);
                    let any = masks.iter().fold(0, |any, mask| any | mask);
                    blocks.extend((any != 0).then_some(SpotBlock { block, any, masks }));
                }
            }
            blocks.shrink_to_fit();
            Spots {
                home: self.table.roadmap.node_near(rays.origin),
                blocks,
            }
        })
    }

    /// The route that drives through `stops` by shortest paths.
    pub fn route(&self, stops: &[Node]) -> Route {
        let paths = cycle(stops).flat_map(|(from, to)| self.table.path(from, to));
        Route::new(paths.collect())
    }

    /// The stops of a tour by way of `points`, each within reach of the one before.
    pub fn stops_along(&self, points: &[Point]) -> Vec<Node> {
        let roadmap = &self.table.roadmap;
        let mut stops: Vec<Node> = vec![];
        for node in points
            .iter()
            .chain(points.first())
            .map(|&point| roadmap.node_near(point))
        {
            if let Some(&last) = stops.last()
                && self.table.distance(last, node).is_infinite()
            {
                for leg in self.table.path(last, node).windows(2) {
                    let leg = Segment::new(leg[0], leg[1]);
                    let steps = (3.0 * leg.length() / self.table.reach).ceil();
                    stops.extend(
                        (1..=steps as usize)
                            .map(|step| roadmap.node_near(leg.at(step as f64 / steps))),
                    );
                }
            }
            stops.push(node);
        }
        stops.dedup();
        stops.truncate(stops.len().saturating_sub(1).max(1));
        stops
    }
}

/// Each stop with the next, and the last with the first.
pub fn cycle(stops: &[Node]) -> impl Iterator<Item = (Node, Node)> + '_ {
    (0..stops.len()).map(|i| (stops[i], stops[(i + 1) % stops.len()]))
}
