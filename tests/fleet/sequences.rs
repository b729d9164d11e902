//! Random sequences of events, after which the fleet must settle on the right plan.

use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64;
use watchman_routes::internal::fleet::routes::JobQueue;
use watchman_routes::internal::store::saved::Stage;

use crate::harness::{FleetSim, SCRIPT_PERIOD, SETTINGS};
use crate::scripted::{Request, bow_tie, fake_planner, hall, setup};

const SEQUENCES: u64 = 5000;
const MOST_EVENTS: usize = 60;
const WIDTHS: [f64; 3] = [6.0, 7.0, 8.0];
const RADII: [f64; 2] = [0.2, 0.3];
const POSITIONS: [[f64; 2]; 4] = [[1., 1.], [4.5, 1.], [1., 3.], [4.5, 3.]];

fn is_silent(sim: &FleetSim, robot: usize) -> bool {
    sim.robots[robot].script.is_some_and(|it| it.is_silent)
}

/// What has been asked for, kept apart from the fleet.
struct Expected {
    width: Option<f64>,
    radius: f64,
    is_newest_bad: bool,
    off_duty: Vec<bool>,
    was_heard: Vec<bool>,
    /// Whether it was ever taken off duty, which may have said that it is gone.
    was_dismissed: Vec<bool>,
}

fn play(sim: &mut FleetSim, expected: &mut Expected, rng: &mut Pcg64) {
    let robot = rng.random_range(0..sim.robots.len());
    match rng.random_range(0..14) {
        0 | 1 => sim.script(robot).is_silent ^= true,
        2 => {
            expected.off_duty[robot] ^= true;
            expected.was_dismissed[robot] = true;
            sim.set_duty(robot, !expected.off_duty[robot]);
        }
        3 => {
            let width = WIDTHS[rng.random_range(0..WIDTHS.len())];
            (expected.width, expected.is_newest_bad) = (Some(width), false);
            sim.offer_map(hall(width));
        }
        4 => {
            expected.is_newest_bad = true;
            sim.offer_map(bow_tie());
        }
        5 => {
            expected.radius = RADII[rng.random_range(0..RADII.len())];
            sim.set_options(setup(expected.radius).options);
        }
        // A jump of the clock, or a pause in which only the planner runs.
        6 => sim.clock_offset += [-1e4, -1.0, 0.0, 3.0, 1e4][rng.random_range(0..5)],
        7..=9 => {
            sim.pass([SCRIPT_PERIOD, 1.0, 3.0, 11.0][rng.random_range(0..4)]);
            expected.note_heartbeats(sim);
        }
        10..=12 => _ = sim.end_job(JobQueue::Quick),
        _ => _ = sim.end_job(JobQueue::Search),
    }
    sim.poll();
}

impl Expected {
    fn note_heartbeats(&mut self, sim: &FleetSim) {
        for (robot, was_heard) in self.was_heard.iter_mut().enumerate() {
            *was_heard |= !is_silent(sim, robot);
        }
    }

    fn check_settled(&self, sim: &FleetSim, seed: u64) {
        let on_duty = (0..sim.robots.len()).filter(|&robot| !self.off_duty[robot]);
        let (dead, live): (Vec<_>, Vec<_>) = on_duty.partition(|&robot| is_silent(sim, robot));
        assert_eq!(
            sim.input_error().is_some(),
            self.is_newest_bad,
            "seed {seed}"
        );
        assert!(!sim.is_planning(), "seed {seed}");
        let Some(width) = self.width else {
            return assert_eq!(sim.with_routes(), [0; 0], "seed {seed}");
        };
        assert!(sim.is_settled(), "seed {seed}");
        assert_eq!(sim.with_routes(), live, "seed {seed}");
        let is_gone =
            |robot: usize| self.was_dismissed[robot] && sim.known_position(robot).is_none();
        let located = dead
            .into_iter()
            .filter(|&robot| self.was_heard[robot] && !is_gone(robot));
        let obstacles: Vec<_> = located
            .filter_map(|robot| sim.robots[robot].true_position())
            .collect();
        let request = Request {
            width,
            radius: self.radius,
            obstacles: &obstacles,
            robots: live.len(),
            stage: Stage::Finished,
        };
        for index in 0..live.len() {
            let route = request.route(index);
            let is_held = live.iter().any(|&robot| sim.route(robot) == Some(&route));
            assert!(is_held, "seed {seed}: nobody has {route:?}");
        }
    }
}

#[test]
fn once_settled_the_live_robots_hold_one_plan_for_their_number_and_the_others_nothing() {
    let mut setup = setup(RADII[0]);
    setup.worker = fake_planner();
    for seed in 0..SEQUENCES {
        let rng = &mut Pcg64::seed_from_u64(seed);
        let robots = rng.random_range(1..=POSITIONS.len());
        let mut sim = FleetSim::scripted(&setup, robots);
        for (robot, &at) in POSITIONS[..robots].iter().enumerate() {
            sim.script(robot).position = rng.random::<bool>().then(|| at.into());
        }
        let mut expected = Expected {
            width: None,
            radius: RADII[0],
            is_newest_bad: false,
            off_duty: vec![false; robots],
            was_heard: vec![false; robots],
            was_dismissed: vec![false; robots],
        };
        for _ in 0..rng.random_range(1..=MOST_EVENTS) {
            play(&mut sim, &mut expected, rng);
            // Not even for a moment does a robot that is out hold a route.
            let is_available = |robot: usize| sim.is_available(robot);
            assert!(
                sim.with_routes().into_iter().all(is_available),
                "seed {seed}"
            );
        }
        sim.pass(SETTINGS.heartbeat_timeout * (SETTINGS.flap_damping + 1.0));
        expected.note_heartbeats(&sim);
        sim.end_all_jobs();
        expected.check_settled(&sim, seed);
    }
}
