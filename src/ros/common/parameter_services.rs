//! The services behind `ros2 param`. Those of r2r cannot mark a parameter read-only or check
//! several together, and they panic when a client leaves before its answer.

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Arc;

use futures::StreamExt;
use r2r::rcl_interfaces::msg::{
    ListParametersResult, Parameter as Change, ParameterDescriptor, ParameterValue,
    SetParametersResult,
};
use r2r::rcl_interfaces::srv::{
    DescribeParameters, GetParameterTypes, GetParameters, ListParameters, SetParameters,
    SetParametersAtomically,
};
use r2r::{ParameterValue as Value, QosProfile, WrappedServiceTypeSupport};
use tokio::sync::watch;

use super::parameters::{Values, to_message};
use super::{Named, convert, reply};
use crate::{Error, Result};

type Apply = dyn Fn(&Values) -> Result<()> + Send + Sync;

struct Store {
    values: RefCell<Values>,
    /// Held for the whole of a change, so that the next starts from its outcome.
    apply: tokio::sync::Mutex<Arc<Apply>>,
}

/// Serves `values` to `ros2 param`, and follows `use_sim_time`. `read` makes new settings of a change
/// and of the settings before it, the `first` at first; a change that it refuses is not made. It may
/// take its time, as it runs on a thread of its own.
pub fn serve_parameters<S: Clone + Send + Sync + 'static>(
    node: &mut r2r::Node,
    values: Values,
    first: S,
    read: impl Fn(&Values, &S) -> Result<S> + Send + Sync + 'static,
) -> Result<watch::Receiver<S>> {
    if values.get("use_sim_time") {
        node.get_time_source()
            .enable_sim_time(node)
            .named("/clock")?;
    }
    let (settings, receiver) = watch::channel(first);
    serve(node, values, move |values| {
        let before = settings.borrow().clone();
        settings.send_replace(read(values, &before)?);
        Ok(())
    })?;
    Ok(receiver)
}

/// A change is kept only if `apply` accepts it.
fn serve(
    node: &mut r2r::Node,
    values: Values,
    apply: impl Fn(&Values) -> Result<()> + Send + Sync + 'static,
) -> Result<()> {
    let store = &Rc::new(Store {
        values: RefCell::new(values),
        apply: tokio::sync::Mutex::new(Arc::new(apply)),
    });
    answer::<GetParameters::Service>(node, "get_parameters", store, async |store, request| {
        let values = request.names.iter().map(|name| store.value(name)).collect();
        GetParameters::Response { values }
    })?;
    answer::<GetParameterTypes::Service>(
        node,
        "get_parameter_types",
        store,
        async |store, request| {
            let types = request.names.iter().map(|name| store.value(name).type_);
            GetParameterTypes::Response {
                types: types.collect(),
            }
        },
    )?;
    answer::<DescribeParameters::Service>(
        node,
        "describe_parameters",
        store,
        async |store, request| {
            let descriptors = request.names.iter().map(|name| store.describe(name));
            DescribeParameters::Response {
                descriptors: descriptors.collect(),
            }
        },
    )?;
    answer::<ListParameters::Service>(node, "list_parameters", store, async |store, request| {
        let result = store.list(&request.prefixes);
        ListParameters::Response { result }
    })?;
    answer::<SetParameters::Service>(node, "set_parameters", store, async |store, request| {
        let mut results = vec![];
        for one in request.parameters.chunks(1) {
            results.push(store.set(one).await);
        }
        SetParameters::Response { results }
    })?;
    let name = "set_parameters_atomically";
    answer::<SetParametersAtomically::Service>(node, name, store, async |store, request| {
        let result = store.set(&request.parameters).await;
        SetParametersAtomically::Response { result }
    })
}

fn answer<S: WrappedServiceTypeSupport + 'static>(
    node: &mut r2r::Node,
    name: &str,
    store: &Rc<Store>,
    respond: impl AsyncFn(&Store, &S::Request) -> S::Response + 'static,
) -> Result<()> {
    let requests = node.create_service::<S>(&format!("~/{name}"), QosProfile::parameters());
    let (mut requests, store) = (requests.named(name)?, Rc::clone(store));
    tokio::task::spawn_local(async move {
        while let Some(request) = requests.next().await {
            let response = respond(&store, &request.message).await;
            reply(request, response);
        }
    });
    Ok(())
}

impl Store {
    fn value(&self, name: &str) -> ParameterValue {
        let values = self.values.borrow();
        to_message(
            values
                .find(name)
                .map_or(Value::NotSet, |found| found.value.clone()),
        )
    }

    fn describe(&self, name: &str) -> ParameterDescriptor {
        let values = self.values.borrow();
        let found = values.find(name);
        ParameterDescriptor {
            name: name.to_owned(),
            type_: self.value(name).type_,
            description: found.map_or("", |found| found.description).to_owned(),
            read_only: found.is_some_and(|found| found.read_only),
            ..Default::default()
        }
    }

    /// Our names have no dots, so a prefix is a whole name.
    fn list(&self, prefixes: &[String]) -> ListParametersResult {
        let values = self.values.borrow();
        let names = values.0.iter().map(|parameter| parameter.name.to_owned());
        let names = names.filter(|name| prefixes.is_empty() || prefixes.contains(name));
        ListParametersResult {
            names: names.collect(),
            prefixes: vec![],
        }
    }

    async fn set(&self, changes: &[Change]) -> SetParametersResult {
        let outcome = self.try_set(changes).await;
        let reason = outcome.as_ref().err().map(convert::text);
        reason.iter().for_each(|reason| log::warn!("{reason}"));
        SetParametersResult {
            successful: outcome.is_ok(),
            reason: reason.unwrap_or_default(),
        }
    }

    async fn try_set(&self, changes: &[Change]) -> Result<()> {
        let turn = self.apply.lock().await;
        let (apply, values) = (
            Arc::clone(&turn),
            self.values.borrow().clone().changed(changes)?,
        );
        let applied = tokio::task::spawn_blocking(move || apply(&values).map(|()| values));
        let bug = |error| Error::NoPlan(format!("the node met a bug: {error}"));
        let values = applied.await.map_err(bug)??;
        self.values.replace(values);
        Ok(())
    }
}
