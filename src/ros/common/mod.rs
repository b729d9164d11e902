//! What every node needs: running, logging, parameters, time, actions and conversions.

pub mod chores;
mod clock;
pub mod convert;
mod parameter_services;
mod parameters;
mod r2r_workarounds;
mod reply;
mod run;

pub use clock::Clock;
pub use parameter_services::serve_parameters;
pub use parameters::NodeParameters;
pub use r2r_workarounds::action_client::{ActionClient, GoalEnd};
pub use r2r_workarounds::action_server as action;
pub use reply::reply;
pub use run::{interrupted, run, set_pause, spawn_local, with_node};

use r2r::{Publisher, QosProfile, WrappedTypesupport};

use crate::Error;

/// Reliable, with the newest message kept for whoever joins late.
pub const LATCHED: QosProfile = QosProfile::default().keep_last(1).transient_local();
/// The newest message alone. As a subscription it matches reliable and best-effort publishers.
pub const NEWEST: QosProfile = QosProfile::default().keep_last(1).best_effort();

/// Names the topic or service in r2r's errors, which are bare codes.
pub trait Named<T> {
    fn named(self, name: &str) -> crate::Result<T>;
}

impl<T> Named<T> for r2r::Result<T> {
    fn named(self, name: &str) -> crate::Result<T> {
        self.map_err(|error| Error::BadInput(format!("cannot set up {name:?}: {error}")))
    }
}

/// Publishes a message. A failure is logged, since a node has nothing better to do than go on.
pub fn send<T: WrappedTypesupport + 'static>(publisher: &Publisher<T>, message: &T) {
    if let Err(error) = publisher.publish(message) {
        log::warn!("cannot publish a {}: {error}", std::any::type_name::<T>());
    }
}
