//! Where and when robots charge.

use super::common::is_ros_name;
use super::table::{Fault, settings};
use crate::geometry::Pose;
use crate::limits::MAX_ROBOTS;

const MOST_DOCKS: usize = 4 * MAX_ROBOTS;
/// By default a charger fills a battery this many times as fast as work drains it.
const CHARGING_SPEED: f64 = 2.0;

settings! {
    /// Where and when robots charge.
    #[derive(PartialEq)]
    pub struct ChargingSettings {
        /// The x, y and yaw of a robot on each dock, in one list. Without docks, none charges.
        docks: Vec<Pose> = vec![], unit("m, rad");
        /// The `sensor_msgs/BatteryState` topic in each robot's namespace.
        topic: String = "battery_state".into(), named("battery_topic"), fixed();
        /// How many robots charging leaves on patrol, where it can.
        min_on_duty: usize = 2;
        /// The share of its battery with which a robot reaches its dock.
        reserve: f64 = 0.15, named("battery_reserve"), positive();
        /// The share of its battery with which a robot leaves its dock, unless it gains no more before.
        full: f64 = 0.95, named("battery_full"), at_most(1.0), positive();
        /// The patrol time in a full battery, until that has been measured.
        life: f64 = 7200.0, named("battery_life"), unit("s"), at_least(1.0);
        /// The time on a dock that fills an empty battery, until that has been measured.
        charging_time: Option<f64> = None, unit("s"), zero_is_none(), default_text("half of battery_life");
    }
}

impl ChargingSettings {
    /// The share of a battery that a second on a dock should give, if a second of work takes `drain`.
    pub fn gain(&self, drain: f64) -> f64 {
        self.charging_time
            .map_or(CHARGING_SPEED * drain, f64::recip)
    }

    /// The seconds in which an empty battery should fill.
    pub fn time_to_charge(&self) -> f64 {
        self.gain(self.life.recip()).recip()
    }

    pub(super) fn check(&self) -> Result<(), Fault> {
        let (docks, reserve, half) = (self.docks.len(), self.reserve, self.full / 2.0);
        let cause = format!("must hold at most {MOST_DOCKS} docks, not {docks}");
        Fault::unless(docks <= MOST_DOCKS, "docks", cause)?;
        let topic = &self.topic;
        let cause = format!("must be a topic within a robot's namespace, not {topic:?}");
        Fault::unless(is_ros_name(topic), "battery_topic", cause)?;
        let cause = format!("must be at most {half}, half of battery_full, not {reserve}");
        Fault::unless(reserve <= half, "battery_reserve", cause)
    }
}
