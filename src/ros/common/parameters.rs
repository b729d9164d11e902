//! A node's parameters, checked at the start and on each change.

use r2r::ParameterValue as RosValue;
use r2r::rcl_interfaces::msg::{Parameter, ParameterValue};

use super::Named;
use super::r2r_workarounds::parameter_files;
use crate::settings::{self, Fault, Given, Kind, Parameters, Setting, Value};
use crate::{Error, Result};

/// The parameters that a node was given, and the settings that they make.
#[derive(Debug, Clone, Default)]
pub struct NodeParameters<P> {
    pub settings: P,
    given: Given,
    /// The names in the latest request to set parameters.
    just_set: Vec<String>,
}

impl<P: Parameters> NodeParameters<P> {
    /// Reads the node's arguments. A name that none of our nodes has gets a warning rather than an
    /// error, since it may be meant for another package's node that shares the file.
    pub fn of(node: &r2r::Node) -> Result<Self> {
        let arguments = node
            .params
            .lock()
            .expect("no other thread has had the node");
        let given = arguments
            .iter()
            .map(|(name, it)| (name.clone(), value_of(it.value.clone())));
        let mut given: Given = given.collect();
        given.extend(parameter_files::passed_over(
            &node.fully_qualified_name().named("the node")?,
        ));
        let known = settings::all_names();
        for name in given.keys().filter(|name| !known.contains(&name.as_str())) {
            log::warn!("{}", settings::no_parameter(name, &known));
        }
        Self::default().with(given)
    }

    /// These parameters with other values for some, even for those that are read-only.
    pub fn with(&self, values: impl IntoIterator<Item = (String, Value)>) -> Result<Self> {
        let mut given = self.given.clone();
        given.extend(values);
        let (settings, just_set) = (P::read(&given)?, vec![]);
        Ok(Self {
            settings,
            given,
            just_set,
        })
    }

    /// These parameters after a request to set some.
    pub fn changed(&self, changes: &[Parameter]) -> Result<Self> {
        let known = settings::names::<P>();
        if let Some(unknown) = changes.iter().find(|it| !known.contains(&it.name.as_str())) {
            return Err(Error::BadInput(settings::no_parameter(
                &unknown.name,
                &known,
            )));
        }
        let value = |it: &Parameter| (it.name.clone(), value_of(from_message(it.value.clone())));
        let mut changed = self.with(changes.iter().map(value))?;
        changed.just_set = changes.iter().map(|it| it.name.clone()).collect();
        let mut before = self.settings.clone();
        for (setting, (name, value)) in before.table().iter().zip(changed.settings.parameters()) {
            let is_allowed = !P::is_fixed(setting) || setting.parameter() == value;
            Fault::unless(is_allowed, name, "must be set when the node starts")?;
        }
        Ok(changed)
    }

    pub fn given(&self, name: &str) -> Option<&Value> {
        self.given.get(name)
    }

    pub fn just_set(&self) -> &[String] {
        &self.just_set
    }

    /// Whether the latest request has set it, if only to the value that it had.
    pub fn was_just_set(&self, name: &str) -> bool {
        self.just_set.iter().any(|it| it == name)
    }

    /// The value of one of the settings, as a message.
    pub(super) fn message(&self, setting: &Setting<'_>) -> ParameterValue {
        let kind = setting.field.kind();
        // A yaw that has been through a pose is rounded, so a list is returned as it was given.
        let given = self.given(setting.name).filter(|_| kind == Kind::Doubles);
        let text = |value| match value {
            Value::Text(text) => text,
            other => other.to_string(),
        };
        to_message(
            match given.cloned().unwrap_or_else(|| setting.parameter()) {
                Value::Bool(flag) => RosValue::Bool(flag),
                Value::Integer(whole) => RosValue::Integer(whole as i64),
                Value::Double(number) => RosValue::Double(number),
                Value::Text(text) => RosValue::String(text),
                Value::Path(path) => RosValue::String(path.display().to_string()),
                Value::List(items) if kind == Kind::Doubles => {
                    RosValue::DoubleArray(items.iter().filter_map(Value::number).collect())
                }
                Value::List(items) => RosValue::StringArray(items.into_iter().map(text).collect()),
            },
        )
    }
}

fn value_of(value: RosValue) -> Value {
    match value {
        RosValue::Bool(flag) => Value::Bool(flag),
        RosValue::Integer(whole) => Value::Integer(whole.into()),
        RosValue::Double(number) => Value::Double(number),
        RosValue::String(text) => Value::Text(text),
        // This is what rcl makes of an empty list.
        RosValue::NotSet => Value::List(vec![]),
        RosValue::BoolArray(items) => Value::list(items, Value::Bool),
        RosValue::ByteArray(items) => Value::list(items, |it| Value::Integer(it.into())),
        RosValue::IntegerArray(items) => Value::list(items, |it| Value::Integer(it.into())),
        RosValue::DoubleArray(items) => Value::list(items, Value::Double),
        RosValue::StringArray(items) => Value::list(items, Value::Text),
    }
}

/// Converts both ways, by the codes of `rcl_interfaces/ParameterType` and the fields they select.
macro_rules! conversions {
    ($($code:literal $variant:ident $field:ident),*) => {
        fn from_message(message: ParameterValue) -> RosValue {
            match message.type_ {
                $($code => RosValue::$variant(message.$field),)*
                _ => RosValue::NotSet,
            }
        }

        fn to_message(value: RosValue) -> ParameterValue {
            match value {
                $(RosValue::$variant($field) => ParameterValue { type_: $code, $field, ..Default::default() },)*
                RosValue::NotSet => ParameterValue::default(),
            }
        }
    };
}
conversions!(
    1 Bool bool_value, 2 Integer integer_value, 3 Double double_value, 4 String string_value,
    5 ByteArray byte_array_value, 6 BoolArray bool_array_value, 7 IntegerArray integer_array_value,
    8 DoubleArray double_array_value, 9 StringArray string_array_value
);
