//! Random sequences of events, after which the fleet must settle on the right plan.

use std::collections::HashMap;

use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64;

use super::super::routes::job::Effort;
use super::*;
use crate::Error;
use crate::coverage::verify;
use crate::planner::{Objective, Plan};

const SEQUENCES: u64 = 5000;
const MOST_EVENTS: usize = 60;
const WIDTHS: [f64; 3] = [6.0, 7.0, 8.0];
const RADII: [f64; 2] = [0.2, 0.3];
const POSITIONS: [[f64; 2]; 4] = [[1., 1.], [4.5, 1.], [1., 3.], [4.5, 3.]];

/// Stands in for the search, which would take hours over all sequences. Its sites are real, and its
/// routes spell out what they were planned for.
#[derive(Default)]
pub struct Pretender {
    layouts: HashMap<String, Result<Arc<Layout>>>,
}

fn spelt(
    width: f64,
    radius: f64,
    obstacles: &[Point],
    [robots, index]: [usize; 2],
    stage: Stage,
) -> Route {
    let facts = [
        [width, radius],
        [robots as f64, index as f64],
        [f64::from(stage as u8), 0.0],
    ];
    let mut route = Route::default();
    route
        .points
        .extend(facts.map(Point::from).iter().chain(obstacles));
    route
}

impl Pretender {
    pub fn run(&mut self, job: &Job, control: &Control) -> Result<Product> {
        let order = match job {
            Job::Survey(survey) => {
                let key = format!("{:?} {:?}", survey.input, survey.obstacles);
                let layout = self
                    .layouts
                    .entry(key)
                    .or_insert_with(|| survey.run().map(Arc::new));
                // Each survey has a layout of its own.
                let layout = layout.clone()?;
                let (cut_off, stranded) = Default::default();
                return Ok(Product::Layout(Arc::new(Layout {
                    site: Arc::clone(&layout.site),
                    terrain: layout.terrain.clone(),
                    cut_off,
                    stranded,
                })));
            }
            Job::Plan(order) => order,
        };
        let stage = match (&order.effort, control.is_cancelled()) {
            (_, true) if order.robots % 2 == 0 => return Err(Error::Cancelled),
            (Effort::Finish(_), true) => Stage::Partial,
            (Effort::Finish(_), false) => Stage::Finished,
            _ => Stage::First,
        };
        let site = &order.layout.site;
        let obstacles: Vec<_> = site
            .options()
            .obstacles
            .iter()
            .map(|disc| disc.centre)
            .collect();
        let (width, radius) = (site.free().bounds().size().x, site.robot_radius());
        let route = |index| spelt(width, radius, &obstacles, [order.robots, index], stage);
        let plan = Plan {
            routes: (0..order.robots).map(route).collect(),
            objective: Objective::MinMax,
            lower_bound: 0.0,
            coverage: verify(site, &[], None),
            pacing: None,
            checkpoints: vec![],
            visits: vec![],
        };
        Ok(Product::Draft(order.draft(plan, stage)))
    }
}

/// What has been asked for, kept apart from the fleet.
struct Truth {
    width: Option<f64>,
    radius: f64,
    is_newest_bad: bool,
    off_duty: Vec<bool>,
    was_heard: Vec<bool>,
    /// Whether it was ever taken off duty, which may have said that it is gone.
    was_dismissed: Vec<bool>,
}

fn play(world: &mut World, truth: &mut Truth, pretender: &mut Pretender, rng: &mut Pcg64) {
    let robot = rng.random_range(0..world.silent.len());
    match rng.random_range(0..14) {
        0 | 1 => world.silent[robot] ^= true,
        2 => {
            truth.off_duty[robot] ^= true;
            truth.was_dismissed[robot] = true;
            world.fleet.set_duty(robot, !truth.off_duty[robot]);
        }
        3 => {
            let width = WIDTHS[rng.random_range(0..WIDTHS.len())];
            (truth.width, truth.is_newest_bad) = (Some(width), false);
            world.fleet.offer(hall(width));
        }
        4 => {
            truth.is_newest_bad = true;
            world.fleet.offer(bow_tie());
        }
        5 => {
            truth.radius = RADII[rng.random_range(0..RADII.len())];
            world.fleet.set_options(options(truth.radius));
        }
        // A jump of the clock, or a pause in which only the planner runs.
        6 => world.clock += [-1e4, -1.0, 0.0, 3.0, 1e4][rng.random_range(0..5)],
        7..=9 => {
            world.pass([BEAT, 1.0, 3.0, 11.0][rng.random_range(0..4)]);
            truth.note_heartbeats(world);
        }
        10..=12 => _ = world.end(JobQueue::Quick, |job, control| pretender.run(job, control)),
        _ => _ = world.end(JobQueue::Slow, |job, control| pretender.run(job, control)),
    }
    world.fleet.set_time(world.clock);
    world.step();
}

impl Truth {
    fn note_heartbeats(&mut self, world: &World) {
        for (was_heard, silent) in self.was_heard.iter_mut().zip(&world.silent) {
            *was_heard |= !silent;
        }
    }

    fn check_settled(&self, world: &World, seed: u64) {
        let on_duty = (0..world.silent.len()).filter(|&robot| !self.off_duty[robot]);
        let (dead, live): (Vec<_>, Vec<_>) = on_duty.partition(|&robot| world.silent[robot]);
        assert_eq!(
            world.fleet.routes().input_error().is_some(),
            self.is_newest_bad,
            "seed {seed}"
        );
        assert!(!world.fleet.routes().is_planning(), "seed {seed}");
        let Some(width) = self.width else {
            return assert_eq!(world.patrolling(), [0; 0], "seed {seed}");
        };
        assert!(world.fleet.is_settled(), "seed {seed}");
        assert_eq!(world.patrolling(), live, "seed {seed}");
        let is_gone = |robot: usize| {
            self.was_dismissed[robot] && world.fleet.robots()[robot].position().is_none()
        };
        let located = dead
            .into_iter()
            .filter(|&robot| self.was_heard[robot] && !is_gone(robot));
        let obstacles: Vec<_> = located.filter_map(|robot| world.positions[robot]).collect();
        for index in 0..live.len() {
            let route = spelt(
                width,
                self.radius,
                &obstacles,
                [live.len(), index],
                Stage::Finished,
            );
            let is_held = live.iter().any(|&robot| world.route(robot) == Some(&route));
            assert!(is_held, "seed {seed}: nobody has {route:?}");
        }
    }
}

#[test]
fn once_settled_the_live_robots_hold_one_plan_for_their_number_and_the_others_nothing() {
    let mut pretender = Pretender::default();
    for seed in 0..SEQUENCES {
        let rng = &mut Pcg64::seed_from_u64(seed);
        let robots = rng.random_range(1..=POSITIONS.len());
        let mut world = World::new(robots, RULES, RADII[0]);
        world.positions = POSITIONS[..robots]
            .iter()
            .map(|&at| rng.random::<bool>().then(|| at.into()))
            .collect();
        let mut truth = Truth {
            width: None,
            radius: RADII[0],
            is_newest_bad: false,
            off_duty: vec![false; robots],
            was_heard: vec![false; robots],
            was_dismissed: vec![false; robots],
        };
        for _ in 0..rng.random_range(1..=MOST_EVENTS) {
            play(&mut world, &mut truth, &mut pretender, rng);
            // Not even for a moment does a robot that is out hold a route.
            let is_available = |robot: usize| world.fleet.robots()[robot].is_available();
            assert!(
                world.patrolling().into_iter().all(is_available),
                "seed {seed}"
            );
        }
        world.pass(RULES.heartbeat_timeout * (RULES.flap_damping + 1.0));
        truth.note_heartbeats(&world);
        world.work_with(|job, control| pretender.run(job, control));
        truth.check_settled(&world, seed);
    }
}
