//! The services with which an operator directs the patrol.

use futures::{StreamExt, future};
use r2r::std_srvs::srv::Trigger;
use r2r::watchman_routes_msgs::srv::{Park, SetDuty};
use r2r::{QosProfile, ServiceRequest, WrappedServiceTypeSupport};

use super::inbox::{Inbox, Message};
use super::settings::bare_name;
use crate::Result;
use crate::fleet::{Answer, Order, Parking, Request};
use crate::ros::common::{Named, reply};

pub fn serve(node: &mut r2r::Node, inbox: &Inbox) -> Result<()> {
    let respond = |success, message| SetDuty::Response { success, message };
    serve_one::<SetDuty::Service>(node, "~/set_duty", inbox, set_duty, respond)?;
    let respond = |success, message| Park::Response { success, message };
    serve_one::<Park::Service>(node, "~/park", inbox, park, respond)?;
    let respond = |success, message| Trigger::Response { success, message };
    serve_one::<Trigger::Service>(node, "~/pause", inbox, |_| Ok(Request::Pause), respond)?;
    serve_one::<Trigger::Service>(node, "~/resume", inbox, |_| Ok(Request::Resume), respond)
}

fn serve_one<S: WrappedServiceTypeSupport<Request: Send> + 'static>(
    node: &mut r2r::Node,
    name: &str,
    inbox: &Inbox,
    read: fn(&S::Request) -> std::result::Result<Request, String>,
    respond: fn(bool, String) -> S::Response,
) -> Result<()> {
    let calls = (node.create_service(name, QosProfile::services_default())).named(name)?;
    inbox.forward(calls.filter_map(move |call: ServiceRequest<S>| {
        let request = read(&call.message);
        let answer = move |answer: Answer| {
            let answer = answer.inspect_err(|cause| log::warn!("{cause}"));
            reply(
                call,
                respond(answer.is_ok(), answer.unwrap_or_else(|cause| cause)),
            );
        };
        future::ready(match request {
            Ok(request) => Some(Message::Request(request, Box::new(answer))),
            Err(cause) => {
                answer(Err(cause));
                None
            }
        })
    }));
    Ok(())
}

fn set_duty(request: &SetDuty::Request) -> std::result::Result<Request, String> {
    let order = if request.on_duty {
        Order::Patrol
    } else {
        Order::Stand
    };
    Ok(Request::Order(bare_name(&request.robot).into(), order))
}

fn park(request: &Park::Request) -> std::result::Result<Request, String> {
    let parking = match request.place.as_str() {
        "dock" => Parking::Dock,
        "haven" => Parking::Haven,
        "" => Parking::Any,
        "gone" => return Ok(Request::Gone(bare_name(&request.robot).into())),
        other => {
            return Err(format!(
                "the place must be gone, dock, haven or empty, not {other:?}"
            ));
        }
    };
    Ok(Request::Order(
        bare_name(&request.robot).into(),
        Order::Park(parking),
    ))
}
