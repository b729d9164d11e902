//! Starts ROS. r2r panics on arguments that rcl refuses, such as a malformed parameter file.

use std::panic;

use crate::ros::common::Named;
use crate::{Error, Result};

pub fn create() -> Result<r2r::Context> {
    let hook = panic::take_hook();
    panic::set_hook(Box::new(|_| {}));
    let context = panic::catch_unwind(r2r::Context::create);
    panic::set_hook(hook);
    let context = context.map_err(|cause| {
        let cause = cause.downcast_ref().map_or("unknown cause", String::as_str);
        Error::BadInput(format!("ROS cannot start: {cause}"))
    })?;
    context.named("ROS")
}
