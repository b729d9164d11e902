//! The services with which an operator steers the patrol.

use r2r::std_srvs::srv::Trigger;
use r2r::watchman_routes_msgs::srv::SetDuty;
use r2r::{QosProfile, ServiceRequest};

use super::{Input, Inputs, settings};
use crate::Result;
use crate::fleet::Fleet;
use crate::ros::common::{Named, reply};

pub enum Request {
    Duty(ServiceRequest<SetDuty::Service>),
    Pause(ServiceRequest<Trigger::Service>, bool),
}

/// Sends the answer to a request. That waits until the change would survive a crash.
pub type Answer = Box<dyn FnOnce()>;

pub fn serve(node: &mut r2r::Node, inputs: &Inputs) -> Result<()> {
    let requests = node.create_service("~/set_duty", QosProfile::services_default());
    inputs.forward(requests.named("~/set_duty")?, |it| {
        Input::Request(Request::Duty(it))
    });
    for (name, is_paused) in [("~/pause", true), ("~/resume", false)] {
        let requests = node.create_service(name, QosProfile::services_default());
        let wrap = move |it| Input::Request(Request::Pause(it, is_paused));
        inputs.forward(requests.named(name)?, wrap);
    }
    Ok(())
}

pub fn carry_out(request: Request, fleet: &mut Fleet) -> Answer {
    match request {
        Request::Duty(request) => {
            let response = set_duty(&request.message, fleet);
            Box::new(|| reply(request, response))
        }
        Request::Pause(request, is_paused) => {
            let response = set_paused(is_paused, fleet);
            Box::new(|| reply(request, response))
        }
    }
}

fn set_duty(request: &SetDuty::Request, fleet: &mut Fleet) -> SetDuty::Response {
    let name = settings::bare_name(&request.robot);
    let names: Vec<_> = fleet.robots().iter().map(|it| it.name.as_str()).collect();
    let robot = names.iter().position(|known| *known == name);
    let message = match robot {
        Some(_) => format!(
            "{name} is {} duty",
            if request.on_duty { "on" } else { "off" }
        ),
        None => format!("{name:?} is not one of the robots {}", names.join(", ")),
    };
    match robot {
        Some(robot) => fleet.set_duty(robot, request.on_duty),
        None => log::warn!("{message}"),
    }
    let success = robot.is_some();
    SetDuty::Response { success, message }
}

fn set_paused(is_paused: bool, fleet: &mut Fleet) -> Trigger::Response {
    fleet.set_paused(is_paused);
    let robots = fleet
        .robots()
        .iter()
        .filter(|it| it.is_available() && !it.has_driver());
    let deaf: Vec<_> = robots.map(|robot| robot.name.as_str()).collect();
    let message = match (is_paused, deaf.is_empty()) {
        (false, _) => "the patrol goes on".into(),
        (true, true) => "the patrol is paused".into(),
        (true, false) => format!(
            "the patrol is paused, but no driver is heard from {}",
            deaf.join(", ")
        ),
    };
    Trigger::Response {
        success: true,
        message,
    }
}
