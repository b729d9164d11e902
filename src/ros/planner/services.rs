//! The services with which an operator steers the patrol.

use r2r::std_srvs::srv::Trigger;
use r2r::watchman_routes_msgs::srv::{Park, SetDuty};
use r2r::{QosProfile, ServiceRequest};

use super::{Input, Inputs, settings};
use crate::Result;
use crate::fleet::Fleet;
use crate::fleet::charging::Parking;
use crate::ros::common::{Named, reply};

pub enum Request {
    Duty(ServiceRequest<SetDuty::Service>),
    Park(ServiceRequest<Park::Service>),
    Pause(ServiceRequest<Trigger::Service>, bool),
}

/// Sends the answer to a request. That waits until the change would survive a crash.
pub type Answer = Box<dyn FnOnce()>;

pub fn serve(node: &mut r2r::Node, inputs: &Inputs) -> Result<()> {
    let requests = node.create_service("~/set_duty", QosProfile::services_default());
    inputs.forward(requests.named("~/set_duty")?, |it| {
        Input::Request(Request::Duty(it))
    });
    let requests = node.create_service("~/park", QosProfile::services_default());
    inputs.forward(requests.named("~/park")?, |it| {
        Input::Request(Request::Park(it))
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
            let (success, message) = outcome(set_duty(&request.message, fleet));
            Box::new(move || reply(request, SetDuty::Response { success, message }))
        }
        Request::Park(request) => {
            let (success, message) = outcome(park(&request.message, fleet));
            Box::new(move || reply(request, Park::Response { success, message }))
        }
        Request::Pause(request, is_paused) => {
            let response = set_paused(is_paused, fleet);
            Box::new(|| reply(request, response))
        }
    }
}

/// What was done, or why nothing was.
type Done = std::result::Result<String, String>;

fn outcome(done: Done) -> (bool, String) {
    done.as_ref()
        .err()
        .iter()
        .for_each(|cause| log::warn!("{cause}"));
    (done.is_ok(), done.unwrap_or_else(|cause| cause))
}

fn find<'a>(name: &'a str, fleet: &Fleet) -> std::result::Result<(usize, &'a str), String> {
    let name = settings::bare_name(name);
    let found = fleet.members().find(|(_, it)| it.name == name);
    found.map(|(robot, _)| (robot, name)).ok_or_else(|| {
        let names = Vec::from_iter(fleet.members().map(|(_, it)| it.name.as_str()));
        format!("{name:?} is not one of the robots {}", names.join(", "))
    })
}

fn set_duty(request: &SetDuty::Request, fleet: &mut Fleet) -> Done {
    let (robot, name) = find(&request.robot, fleet)?;
    fleet.set_duty(robot, request.on_duty);
    Ok(format!(
        "{name} is {} duty",
        if request.on_duty { "on" } else { "off" }
    ))
}

fn park(request: &Park::Request, fleet: &mut Fleet) -> Done {
    let (robot, name) = find(&request.robot, fleet)?;
    let parking = match request.place.as_str() {
        "dock" => Parking::Dock,
        "haven" => Parking::Haven,
        "" => Parking::Any,
        other => {
            return Err(format!(
                "the place must be dock, haven or empty, not {other:?}"
            ));
        }
    };
    match fleet.park(robot, parking) {
        Ok(place) => Ok(format!("{name} is off duty, and goes to {place}")),
        Err(cause) => Err(format!("{name} is not parked: {cause}")),
    }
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
