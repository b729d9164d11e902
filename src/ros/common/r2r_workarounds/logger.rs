//! Sends the records of the `log` crate to ROS's logger, and to `/rosout`, which r2r does not feed.

use std::sync::Mutex;
use std::time::SystemTime;

use log::{Level, LevelFilter, Metadata, Record};
use r2r::rcl_interfaces::msg::Log;
use r2r::{LogSeverity, Publisher};

use crate::ros::common::{LATCHED, convert};

/// How many records a late subscriber of `/rosout` gets.
const ROSOUT_DEPTH: usize = 100;

struct Logger {
    name: String,
    rosout: Option<Mutex<Publisher<Log>>>,
}

pub fn install(node: &mut r2r::Node) {
    // Before Jazzy, rcl publishes on /rosout by itself.
    let rosout = (!matches!(r2r::ROS_DISTRO, "humble" | "iron"))
        .then(|| node.create_publisher("/rosout", LATCHED.keep_last(ROSOUT_DEPTH)))
        .and_then(Result::ok)
        .map(Mutex::new);
    let name = node.logger().to_owned();
    if log::set_boxed_logger(Box::new(Logger { name, rosout })).is_ok() {
        // ROS applies --log-level itself.
        log::set_max_level(LevelFilter::Debug);
    }
}

impl log::Log for Logger {
    fn enabled(&self, _: &Metadata) -> bool {
        true
    }

    fn log(&self, record: &Record) {
        let (severity, level) = match record.level() {
            Level::Error => (LogSeverity::Error, 40),
            Level::Warn => (LogSeverity::Warn, 30),
            Level::Info => (LogSeverity::Info, 20),
            Level::Debug | Level::Trace => (LogSeverity::Debug, 10),
        };
        let text = convert::text(record.args());
        let (file, line) = (record.file().unwrap_or(""), record.line().unwrap_or(0));
        r2r::log(&text, &self.name, file, line, severity);

        // r2r logs a failure to publish, which must not be published in turn.
        if let Some(rosout) = &self.rosout
            && record.level() <= Level::Info
            && !record.target().starts_with("r2r")
            && let Ok(rosout) = rosout.lock()
        {
            let now = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default();
            let message = Log {
                stamp: r2r::Clock::to_builtin_time(&now),
                level,
                name: self.name.clone(),
                msg: text,
                file: file.to_owned(),
                function: String::new(),
                line,
            };
            rosout.publish(&message).ok();
        }
    }

    fn flush(&self) {}
}
