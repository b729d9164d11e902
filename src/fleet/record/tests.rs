//! The record against sight from the definition.

use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64;

use super::*;
use crate::geometry::tests::sites::{rectangle, ring, site};
use crate::geometry::{Polygon, Segment};
use crate::planner::PlanOptions;

/// Two rooms of 4 x 4 m, with a door from y = 1.5 to 2.5 and a slanted table in the first.
#[rustfmt::skip]
fn two_rooms(range: Option<f64>) -> Arc<Floor> {
    let outline = ring(&[
        [0., 0.], [4., 0.], [4., 1.5], [4.2, 1.5], [4.2, 0.], [8.2, 0.],
        [8.2, 4.], [4.2, 4.], [4.2, 2.5], [4., 2.5], [4., 4.], [0., 4.],
    ]);
    let table = ring(&[[1.03, 2.71], [1.52, 3.24], [2.11, 2.63]]);
    floor_of(Polygon::new(outline, vec![table]), range)
}

fn floor_of(free: Polygon, range: Option<f64>) -> Arc<Floor> {
    let mut options = PlanOptions::unlimited(1);
    options.sensor_range = range.or(options.sensor_range);
    Arc::new(Floor::new(Arc::new(site(free, 0.2)), &options))
}

fn look(record: &mut Record, eye: [f64; 2], opaque: &[Disc], now: f64) {
    let view = record.floor().view(eye.into());
    record.mark_seen(eye.into(), &view, opaque, now);
}

fn age_at(record: &Record, at: [f64; 2], now: f64) -> f64 {
    let cell = record.floor().raster().cell(at.into()).unwrap();
    record.ages(now)(cell).round()
}

#[test]
fn a_pose_lights_what_it_sees_past_walls_and_discs_and_within_range() {
    let mut random = Pcg64::seed_from_u64(1);
    for trial in 0..300 {
        let range = (trial % 2 == 1).then_some(3.0);
        let floor = two_rooms(range);
        let mesh = floor.site().free_mesh();
        let mut place = || Point::new(random.random_range(0.0..8.2), random.random_range(0.0..4.0));
        let (eye, centre, radius) = (place(), place(), 0.3);
        if mesh.locate(eye).is_none() || (eye - centre).norm() < radius {
            continue;
        }
        let mut record = Record::new(Arc::clone(&floor), 0.0);
        look(&mut record, eye.into(), &[Disc { centre, radius }], 9.0);
        for cell in floor.cells() {
            let ray = Segment::new(eye, floor.raster().centre(cell));
            let is_behind = (ray.to - centre).dot(&(centre - eye)) > 0.0;
            let is_seen = mesh.is_clear(ray)
                && ray.length() < range.unwrap_or(f64::MAX)
                && !(is_behind && ray.distance(centre) < radius);
            assert_eq!(record.ages(9.0)(cell) == 0.0, is_seen, "{eye} {}", ray.to);
        }
    }
}

#[test]
fn a_pose_on_an_edge_or_just_in_a_wall_sees_the_room_and_a_lost_one_nothing() {
    let floor = floor_of(rectangle(4.0, 4.0), None);
    for (eye, sees) in [
        ([2.0, 2.0], true),
        ([0.0, 0.0], true),
        ([-0.1, 1.0], true),
        ([-1.0, 1.0], false),
        ([1e300, 1.0], false),
    ] {
        let mut record = Record::new(Arc::clone(&floor), 0.0);
        look(&mut record, eye, &[], 9.0);
        let is_right = |cell| (record.ages(9.0)(cell) == 0.0) == sees;
        assert!(floor.cells().all(is_right), "{eye:?}");
    }
}

/// Looks from places that together see all of one room.
fn look_round(record: &mut Record, left: f64, opaque: &[Disc], now: f64) {
    for [x, y] in [[0.3, 0.3], [3.7, 0.3], [3.7, 3.7], [0.3, 3.7]] {
        look(record, [left + x, y], opaque, now);
    }
}

#[test]
fn a_room_behind_a_shut_door_is_one_miss_until_it_is_seen() {
    let (centre, radius) = (Point::new(4.1, 2.0), 0.6);
    let mut record = Record::new(two_rooms(None), 0.0);
    let mut misses = Misses::default();
    let mut review = |record: &Record, now| misses.follow(&record.overdue(100.0, now), now);
    look_round(&mut record, 0.0, &[Disc { centre, radius }], 90.0);
    assert!(review(&record, 99.0).iter().all(Vec::is_empty));
    let [begun, _] = review(&record, 101.0);
    let [Miss { patch, from, .. }] = &begun[..] else {
        panic!("{begun:?}");
    };
    assert!(
        (patch.area - 16.0).abs() < 0.3 && from.abs() < 1e-9,
        "{patch:?}"
    );
    assert!((patch.at - Point::new(6.2, 2.0)).norm() < 0.1);
    assert!(review(&record, 140.0).iter().all(Vec::is_empty));

    look_round(&mut record, 4.2, &[], 150.0);
    let [begun, ended] = review(&record, 150.0);
    assert_eq!((begun.len(), ended.len(), ended[0].to), (0, 1, 140.0));
    assert_eq!(record.revisit(Since::Recently, 150.0).round(), 150.0);
    (0..2).for_each(|_| record.begin_period());
    let revisits =
        [Since::Start, Since::Recently].map(|since| record.revisit(since, 150.0).round());
    assert_eq!(revisits, [150.0, 60.0]);
}

/// A record in which all was seen after 200 s, except for what `is_unseen`.
fn seen_except(floor: &Arc<Floor>, is_unseen: impl Fn(Point) -> bool) -> Record {
    let mut record = Record::new(Arc::clone(floor), 200.0);
    for (sample, seen) in record.seen.iter_mut().enumerate() {
        *seen *= i32::from(!is_unseen(floor.samples().centre(sample)));
    }
    record
}

#[test]
fn a_disc_of_40_cm_is_always_overdue_and_one_that_a_plan_may_miss_never() {
    let mut random = Pcg64::seed_from_u64(1);
    // These halls have cells of each size from 0.1 to 0.25 m.
    for width in [6.0, 25.0, 35.0, 45.0] {
        let floor = floor_of(rectangle(width, width), None);
        for _ in 0..20 {
            let centre = Point::new(random.random_range(0.2..2.0), random.random_range(0.2..2.0));
            let record = |across: f64| seen_except(&floor, |at| (at - centre).norm() < across / 2.);
            let verdict = |it: &Record| (it.overdue(150.0, 200.0).len(), it.longest_wait(200.0));
            assert_eq!(verdict(&record(0.3)), (0, 0.0), "{width} {centre}");
            let mut wide = record(0.4);
            let restarted = |it: &Record| Record::restore(&it.save(200.0), Arc::clone(&floor), 0.0);
            let overdue = [&record(0.3), &wide].map(|it| restarted(it).overdue(150.0, 0.0).len());
            assert_eq!(overdue, [0, 1], "{width} {centre}");
            assert_eq!(verdict(&wide), (1, 200.0), "{width} {centre}");
            look(&mut wide, [3.0, 3.0], &[], 210.0);
            assert_eq!(
                (wide.oldest_disc(220.0), wide.longest_wait(220.0)),
                (10.0, 210.0)
            );
        }
    }
}

#[test]
fn slivers_are_overdue_only_if_they_add_up() {
    let floor = two_rooms(None);
    let overdue = |wide: f64, high| {
        let is_unseen = |at: Point| (5.01..5.01 + wide).contains(&at.x) && at.y < high;
        seen_except(&floor, is_unseen).overdue(90.0, 200.0).len()
    };
    assert_eq!(overdue(0.3, 1.5), 0);
    assert_eq!(overdue(0.4, 0.4), 1);
    assert_eq!(overdue(0.3, 3.0), 1);
}

#[test]
fn ages_outlast_another_map_and_a_restart() {
    let mut record = Record::new(two_rooms(None), 0.0);
    look(&mut record, [0.5, 0.5], &[], 500.0);
    let hall = floor_of(rectangle(9.0, 4.0), None);
    let places = [[1.0, 1.0], [6.0, 0.5], [8.6, 1.0]];
    let moved = record.moved_to(Arc::clone(&hall), 530.0);
    assert_eq!(
        places.map(|at| age_at(&moved, at, 530.0)),
        [30.0, 530.0, 0.0]
    );

    // After 70 s in which the planner was down. No age may come out younger than it is.
    let restored = Record::restore(&record.save(530.0), hall, 70.0);
    assert_eq!(
        places.map(|at| age_at(&restored, at, 70.0)),
        [106.0, 623.0, 0.0]
    );
}
