//! The record and the events as messages.

use r2r::nav_msgs::msg::{MapMetaData, OccupancyGrid};
use r2r::std_msgs::msg::Header;
use r2r::watchman_routes_msgs::msg::{self, Checkpoint, OverduePatch, PatrolStatus};

use super::messages::level_code;
use crate::fleet::record::Since;
use crate::fleet::{Event, Fleet, Pose};
use crate::ros::common::convert;

/// The value of a cell that is overdue, and of one that is no floor.
const OVERDUE: f64 = 100.0;
const NO_FLOOR: i8 = -1;

pub fn patrol(fleet: &Fleet, header: Header) -> PatrolStatus {
    let watch = fleet.watch();
    let overdue = watch.overdue().iter().map(|patch| OverduePatch {
        at: convert::point(patch.at),
        area: patch.area,
        age: patch.age,
    });
    let checkpoints = fleet
        .visits()
        .map(|(it, [visits, misses], age)| Checkpoint {
            name: convert::text(&it.name),
            at: convert::point(it.at),
            visits,
            misses,
            age,
        });
    let handout = fleet.routes().handout();
    let pacing = handout.and_then(|it| it.draft.plan.pacing.as_ref());
    PatrolStatus {
        header,
        paused: fleet.is_paused(),
        measured: watch.record().is_some(),
        lap_time: watch.lap_time(),
        revisit: watch.revisit(Since::Start),
        recent_revisit: watch.revisit(Since::Lately),
        planned_revisit: pacing.map_or(0.0, |it| it.revisit),
        overdue_after: watch.overdue_after(),
        overdue: overdue.collect(),
        blockages: fleet
            .blockages()
            .map(|it| convert::point(it.centre))
            .collect(),
        robots: super::messages::status(fleet, 0.0, Header::default()).robots,
        planned_lap_time: pacing.map_or(0.0, |it| it.lap_time),
        checkpoints: checkpoints.collect(),
    }
}

/// Each cell's age, from 0 for now to 100 for overdue.
pub fn last_seen(fleet: &Fleet, header: Header) -> Option<OccupancyGrid> {
    let (record, now) = fleet.watch().record()?;
    let (floor, limit) = (record.floor(), fleet.watch().overdue_after());
    let (raster, age) = (floor.raster(), record.ages(now));
    let mut data = vec![NO_FLOOR; raster.count()];
    for cell in floor.cells() {
        data[cell] = (OVERDUE * age(cell) / limit).min(OVERDUE) as i8;
    }
    let info = MapMetaData {
        map_load_time: header.stamp.clone(),
        resolution: raster.side as f32,
        width: raster.columns as u32,
        height: raster.rows as u32,
        origin: convert::pose(&Pose::new(raster.low.coords, 0.0)),
    };
    Some(OccupancyGrid { header, info, data })
}

pub fn event(event: &Event, header: Header) -> msg::Event {
    msg::Event {
        header,
        kind: event.kind.word().into(),
        level: level_code(event.kind.level()),
        text: convert::text(&event.text),
        robot: event.robot.clone().unwrap_or_default(),
        has_pose: event.at.is_some(),
        pose: convert::pose(&Pose::new(
            event.at.unwrap_or_default().coords,
            event.yaw.unwrap_or(0.0),
        )),
        subject: convert::text(event.subject.as_deref().unwrap_or("")),
    }
}
