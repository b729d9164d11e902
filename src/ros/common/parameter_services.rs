//! The services behind `ros2 param`. Those of r2r cannot mark a parameter read-only or check
//! several together, and they panic when a client leaves before its answer.

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Arc;

use futures::StreamExt;
use r2r::rcl_interfaces::msg::{
    Parameter, ParameterDescriptor, ParameterValue, SetParametersResult,
};
use r2r::rcl_interfaces::srv::{
    DescribeParameters, GetParameterTypes, GetParameters, ListParameters, SetParameters,
    SetParametersAtomically,
};
use r2r::{QosProfile, WrappedServiceTypeSupport};
use tokio::sync::watch;

use super::parameters::NodeParameters;
use super::{Clock, Named, convert, reply, spawn_local};
use crate::settings::{Parameters, Value, names};
use crate::{Error, Result};

type Apply<P> = dyn Fn(&NodeParameters<P>) -> Result<()> + Send + Sync;

struct Store<P> {
    parameters: RefCell<NodeParameters<P>>,
    /// It is locked for the whole of a change, so that the next change starts from the outcome.
    apply: tokio::sync::Mutex<Arc<Apply<P>>>,
}

/// Serves `parameters` to `ros2 param`, and follows `use_sim_time`.
///
/// The receiver holds `first`, and after each change what `read` makes of the new parameters and of
/// its own last result. A change that `read` refuses is not made. It runs on a thread of its own, so
/// it may read files.
pub fn serve_parameters<P: Parameters, S: Clone + Send + Sync + 'static>(
    node: &mut r2r::Node,
    parameters: NodeParameters<P>,
    first: S,
    read: impl Fn(&NodeParameters<P>, &S) -> Result<S> + Send + Sync + 'static,
) -> Result<watch::Receiver<S>> {
    if parameters.given("use_sim_time") == Some(&Value::Bool(true)) {
        Clock::use_sim_time(node)?;
    }
    let (settings, receiver) = watch::channel(first);
    let apply = move |parameters: &NodeParameters<P>| {
        let before = settings.borrow().clone();
        settings.send_replace(read(parameters, &before)?);
        Ok(())
    };
    let store = Store {
        parameters: RefCell::new(parameters),
        apply: tokio::sync::Mutex::new(Arc::new(apply)),
    };
    serve(node, &Rc::new(store)).map(|()| receiver)
}

fn serve<P: Parameters>(node: &mut r2r::Node, store: &Rc<Store<P>>) -> Result<()> {
    let name = "get_parameters";
    answer::<GetParameters::Service, P>(node, name, store, async |store, request| {
        let values = request
            .names
            .iter()
            .map(|name| store.find(name).1)
            .collect();
        GetParameters::Response { values }
    })?;
    let name = "get_parameter_types";
    answer::<GetParameterTypes::Service, P>(node, name, store, async |store, request| {
        let types = request.names.iter().map(|name| store.find(name).1.type_);
        let types = types.collect();
        GetParameterTypes::Response { types }
    })?;
    let name = "describe_parameters";
    answer::<DescribeParameters::Service, P>(node, name, store, async |store, request| {
        let descriptors = request.names.iter().map(|name| store.find(name).0);
        let descriptors = descriptors.collect();
        DescribeParameters::Response { descriptors }
    })?;
    answer::<ListParameters::Service, P>(node, "list_parameters", store, async |_, request| {
        // Our names have no dots, so a prefix is a whole name.
        let is_asked =
            |name: &String| request.prefixes.is_empty() || request.prefixes.contains(name);
        let mut response = ListParameters::Response::default();
        response.result.names = names::<P>()
            .into_iter()
            .map(String::from)
            .filter(is_asked)
            .collect();
        response
    })?;
    answer::<SetParameters::Service, P>(node, "set_parameters", store, async |store, request| {
        let mut results = vec![];
        for one in request.parameters.chunks(1) {
            results.push(store.set(one).await);
        }
        SetParameters::Response { results }
    })?;
    let name = "set_parameters_atomically";
    answer::<SetParametersAtomically::Service, P>(node, name, store, async |store, request| {
        let result = store.set(&request.parameters).await;
        SetParametersAtomically::Response { result }
    })
}

fn answer<S: WrappedServiceTypeSupport + 'static, P: Parameters>(
    node: &mut r2r::Node,
    name: &str,
    store: &Rc<Store<P>>,
    respond: impl AsyncFn(&Store<P>, &S::Request) -> S::Response + 'static,
) -> Result<()> {
    let requests = node.create_service::<S>(&format!("~/{name}"), QosProfile::parameters());
    let (mut requests, store) = (requests.named(name)?, Rc::clone(store));
    spawn_local(async move {
        while let Some(request) = requests.next().await {
            let response = respond(&store, &request.message).await;
            reply(request, response);
        }
    });
    Ok(())
}

impl<P: Parameters> Store<P> {
    /// An unknown name gets a value that is not set.
    fn find(&self, name: &str) -> (ParameterDescriptor, ParameterValue) {
        let parameters = self.parameters.borrow();
        let mut settings = parameters.settings.clone();
        let found = settings.table().into_iter().find(|it| it.name == name);
        let value = found
            .as_ref()
            .map(|it| parameters.message(it))
            .unwrap_or_default();
        let descriptor = ParameterDescriptor {
            name: name.to_owned(),
            type_: value.type_,
            read_only: found.as_ref().is_some_and(P::is_fixed),
            description: found.map(|it| it.description()).unwrap_or_default(),
            ..Default::default()
        };
        (descriptor, value)
    }

    async fn set(&self, changes: &[Parameter]) -> SetParametersResult {
        let outcome = self.try_set(changes).await;
        let reason = outcome.as_ref().err().map(convert::text);
        reason.iter().for_each(|reason| log::warn!("{reason}"));
        SetParametersResult {
            successful: outcome.is_ok(),
            reason: reason.unwrap_or_default(),
        }
    }

    async fn try_set(&self, changes: &[Parameter]) -> Result<()> {
        let lock = self.apply.lock().await;
        let apply = Arc::clone(&lock);
        let changed = self.parameters.borrow().changed(changes)?;
        let applied = tokio::task::spawn_blocking(move || apply(&changed).map(|()| changed));
        let bug = |error| Error::NoPlan(format!("the node met a bug: {error}"));
        let changed = applied.await.map_err(bug)??;
        self.parameters.replace(changed);
        Ok(())
    }
}
