//! All witnesses of a site, and what each sees.

use std::ops::Range;
use std::sync::OnceLock;

use super::placing::{self, Kind, Witness};
use super::rays::{RayOptions, Rays};
use crate::coverage::{check_guarding, unguarded};
use crate::geometry::{Bounds, Point, Route, Segment, UniformGrid, Vector, scan};
use crate::site::Site;

/// The most square units in a site. The unit grows to keep to it, which bounds time and memory.
const MOST_SQUARE_UNITS: f64 = 20_000.0;
/// The most units along the site's outline. The unit grows to keep to this limit too.
const MOST_OUTLINE_UNITS: f64 = 40_000.0;

/// The fewest units along the outline, so that one large hall still has enough stops.
const LEAST_OUTLINE_UNITS: f64 = 120.0;

/// The fewest units in the sensor's range.
const UNITS_IN_RANGE: f64 = 3.0;
/// Witnesses for each square unit of the target, if the sensor range is unlimited.
const INNER_DENSITY: f64 = 5.0;
/// Witnesses for each square unit with a limited range, which can leave gaps anywhere in the
/// target.
const INNER_DENSITY_WITH_RANGE: f64 = 30.0;
const LEAST_INNER_SAMPLES: usize = 2_000;
/// Witnesses for each square unit of the floor, and at least [`LEAST_FLOOR_SAMPLES`] in all. They
/// are dense because the unseen share is measured by counting them.
const FLOOR_DENSITY: f64 = 25.0;
const LEAST_FLOOR_SAMPLES: usize = 12_000;
/// Witnesses use this share of the sensor range, so that the points between them are in range too.
pub const RAY_SHARE: f64 = 0.98;
/// No line is aimed at a window shorter than this many units.
const LEAST_WINDOW: f64 = 0.1;

/// An index into the witnesses.
pub type WitnessId = u32;

/// All witnesses of a site, active or not.
pub struct Witnesses<'a> {
    pub site: &'a Site,
    /// The sensor range minus what the driving margin takes, or infinity if it is unlimited.
    pub range: f64,
    /// The length that every spacing and penalty is a multiple of: the half-width of a typical
    /// passage, about a metre in a building.
    pub unit: f64,
    /// How many witnesses the whole floor would have if the target were sampled as densely as the
    /// rest.
    pub floor_samples: usize,
    /// The grid by which a leg finds the rays near it.
    pub cells: UniformGrid,
    list: Vec<Witness>,
    views: Vec<OnceLock<Box<View>>>,
    samplings: usize,
}

/// What one witness sees. It is computed when the witness is first needed.
pub struct View {
    pub rays: Rays,
    pub bounds: Bounds,
    /// The cells that the rays pass through.
    pub cells: Vec<u32>,
}

impl<'a> Witnesses<'a> {
    pub fn new(site: &'a Site, range: Option<f64>, hidden: f64, checkpoints: &[Point]) -> Self {
        let range = range.unwrap_or(f64::INFINITY);
        let roadway = site.whole_roadway();
        let (area, outline) = (roadway.area(), roadway.perimeter());
        let unit = (area / outline)
            .min(outline / LEAST_OUTLINE_UNITS)
            .min(range / UNITS_IN_RANGE);
        let unit = unit
            .max((area / MOST_SQUARE_UNITS).sqrt())
            .max(outline / MOST_OUTLINE_UNITS);
        let mut all = Self {
            site,
            range,
            unit,
            floor_samples: 0,
            cells: UniformGrid::new(site.free_mesh().bounds(), unit, 512),
            list: placing::on_the_edge(site, unit),
            views: vec![],
            samplings: 0,
        };
        let density = match range.is_finite() {
            true => INNER_DENSITY_WITH_RANGE,
            false => INNER_DENSITY,
        };
        let count = ((density * all.square_units()) as usize).max(LEAST_INNER_SAMPLES);
        let inner = scan::spread(site.target_parts(), count, all.new_angle());
        all.add(inner, Kind::Inner);
        all.add(placing::in_the_narrows(site, unit), Kind::MustSee);
        all.add(placing::must_see_points(site, unit, hidden), Kind::MustSee);
        all.add_floor();
        all.add(checkpoints.to_vec(), Kind::Checkpoint);
        all
    }

    pub fn count(&self) -> usize {
        self.list.len()
    }

    pub fn ids(&self) -> Range<WitnessId> {
        0..self.count() as WitnessId
    }

    /// The witnesses on which a stop lies.
    pub fn at_stops(&self) -> impl Iterator<Item = WitnessId> + '_ {
        self.ids().filter(|&id| self.get(id).kind.is_a_stop())
    }

    fn square_units(&self) -> f64 {
        self.site.target().area() / self.unit.powi(2)
    }

    /// A direction for rows of samples that differs from all earlier ones.
    fn new_angle(&mut self) -> f64 {
        self.samplings += 1;
        1.1 * self.samplings as f64
    }

    /// Adds a witness of one `kind` at each of `points`.
    pub fn add(&mut self, points: Vec<Point>, kind: Kind) -> Vec<WitnessId> {
        let first = self.count() as WitnessId;
        let along = None;
        self.list
            .extend(points.into_iter().map(|at| Witness { at, kind, along }));
        self.views.resize_with(self.count(), OnceLock::new);
        (first..self.count() as WitnessId).collect()
    }

    /// Spreads more witnesses over the floor, if there is any beyond the target.
    pub fn add_floor(&mut self) {
        if self.site.depths().in_the_open().target > 0.0 {
            let count = ((FLOOR_DENSITY * self.square_units()) as usize).max(LEAST_FLOOR_SAMPLES);
            let points = placing::on_the_floor(self.site, count, self.new_angle());
            self.add(points, Kind::Floor);
            self.floor_samples += count;
        }
    }

    /// Tries `count` new points of the target, and adds those that `routes` do not guard.
    pub fn add_unguarded(&mut self, routes: &[Route], count: usize) -> Vec<WitnessId> {
        let points = scan::spread(self.site.target_parts(), count, self.new_angle());
        let results = check_guarding(self.site, routes, Some(self.range), &points);
        self.add(unguarded(&points, &results), Kind::Inner)
    }

    pub fn get(&self, id: WitnessId) -> &Witness {
        &self.list[id as usize]
    }

    pub fn view(&self, id: WitnessId) -> &View {
        self.views[id as usize].get_or_init(|| {
            let witness = self.get(id);
            let options = RayOptions {
                origin: witness.at,
                along: witness
                    .along
                    .unwrap_or_else(|| self.along_nearest_wall(witness.at)),
                is_a_stop: witness.kind.is_a_stop(),
                crowded: witness.kind <= Kind::Edge,
                range: match witness.kind {
                    // A checkpoint must be visited, and seeing it does not count.
                    Kind::Checkpoint => 0.0,
                    _ => self.range * RAY_SHARE,
                },
                least_window: LEAST_WINDOW * self.unit,
            };
            let rays = Rays::new(self.site.free_mesh(), &options);
            let mut cells = vec![];
            for line in rays.segments() {
                self.cells
                    .for_each_crossed(line, |cell| cells.push(cell as u32));
            }
            cells.sort_unstable();
            cells.dedup();
            cells.shrink_to_fit();
            Box::new(View {
                bounds: Bounds::of(rays.segments().flat_map(|line| [line.from, line.to])),
                rays,
                cells,
            })
        })
    }

    fn along_nearest_wall(&self, point: Point) -> Vector {
        let mesh = self.site.paths().mesh();
        let wall = mesh.nearest_wall(Segment::new(point, point), self.unit);
        wall.map_or(Vector::x(), |(wall, _)| {
            mesh.segment(wall).vector().normalize()
        })
    }
}
