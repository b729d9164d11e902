//! Declared parameters, checked at the start and on each change.

use r2r::ParameterValue as Value;
use r2r::rcl_interfaces::msg::{Parameter as Change, ParameterValue};

use crate::fleet::Pose;
use crate::{Error, Result};

/// A name this few edits from a declared one is taken for a slip. Any other may be meant for
/// another node that shares the file.
const SLIP: usize = 2;

/// One parameter. Its default fixes its type.
#[derive(Debug, Clone, PartialEq)]
pub struct Parameter {
    pub(super) name: &'static str,
    pub(super) description: &'static str,
    pub(super) value: Value,
    pub(super) read_only: bool,
    /// Whether the latest request has set it, if only to the value that it had.
    pub(super) is_fresh: bool,
}

impl Parameter {
    fn new(name: &'static str, value: Value, description: &'static str) -> Self {
        Self {
            name,
            description,
            value,
            read_only: false,
            is_fresh: false,
        }
    }

    pub fn flag(name: &'static str, default: bool, description: &'static str) -> Self {
        Self::new(name, Value::Bool(default), description)
    }

    pub fn whole(name: &'static str, default: i64, description: &'static str) -> Self {
        Self::new(name, Value::Integer(default), description)
    }

    pub fn real(name: &'static str, default: f64, description: &'static str) -> Self {
        Self::new(name, Value::Double(default), description)
    }

    pub fn text(name: &'static str, default: &str, description: &'static str) -> Self {
        Self::new(name, Value::String(default.to_owned()), description)
    }

    /// A list of numbers, empty by default.
    pub fn reals(name: &'static str, description: &'static str) -> Self {
        Self::new(name, Value::DoubleArray(vec![]), description)
    }

    /// A list of strings, empty by default.
    pub fn texts(name: &'static str, description: &'static str) -> Self {
        Self::new(name, Value::StringArray(vec![]), description)
    }

    /// The same, but set at the start only.
    pub fn read_only(self) -> Self {
        Self {
            read_only: true,
            ..self
        }
    }

    fn assign(&mut self, value: Value) -> Result<()> {
        self.value = match (&self.value, value) {
            (Value::Double(_), Value::Integer(whole)) => Value::Double(whole as f64),
            (Value::DoubleArray(_), Value::IntegerArray(wholes)) => {
                Value::DoubleArray(wholes.into_iter().map(|whole| whole as f64).collect())
            }
            // An empty list has no type to tell.
            (Value::DoubleArray(_), new) if is_empty_list(&new) => Value::DoubleArray(vec![]),
            (Value::StringArray(_), new) if is_empty_list(&new) => Value::StringArray(vec![]),
            (old, new) if old.type_name() == new.type_name() => new,
            (old, new) => {
                let (wanted, given) = (old.type_name(), new.type_name());
                return Err(refuse(
                    self.name,
                    format!("be of type {wanted}, not {given}"),
                ));
            }
        };
        Ok(())
    }
}

fn is_empty_list(value: &Value) -> bool {
    match value {
        Value::NotSet => true,
        Value::BoolArray(list) => list.is_empty(),
        Value::ByteArray(list) => list.is_empty(),
        Value::IntegerArray(list) => list.is_empty(),
        Value::DoubleArray(list) => list.is_empty(),
        Value::StringArray(list) => list.is_empty(),
        _ => false,
    }
}

/// The error for a parameter that must `rule`.
pub fn refuse(name: &str, rule: impl std::fmt::Display) -> Error {
    Error::BadInput(format!("parameter {name} must {rule}"))
}

/// The values of a node's parameters. Asking for one that was not declared so is a bug, and panics.
#[derive(Debug, Clone, PartialEq)]
pub struct Values(pub(super) Vec<Parameter>);

impl Values {
    /// The defaults of `parameters`, but for `changes`.
    pub fn of(parameters: Vec<Parameter>, changes: &[Change]) -> Result<Self> {
        Self(parameters).changed(changes)
    }

    /// `parameters` and `use_sim_time`, with the values in the node's arguments.
    pub fn given(node: &r2r::Node, mut parameters: Vec<Parameter>) -> Result<Self> {
        parameters
            .push(Parameter::flag("use_sim_time", false, "Take the time from /clock.").read_only());
        let mut values = Self(parameters);
        let given = node
            .params
            .lock()
            .expect("no other thread has had the node");
        for (name, given) in given.iter() {
            if let Some(parameter) = values.0.iter_mut().find(|parameter| parameter.name == name) {
                parameter.assign(given.value.clone())?;
            } else if let (slip, true) = values.unknown(name) {
                log::warn!("{slip}");
            }
        }
        Ok(values)
    }

    pub(super) fn changed(mut self, changes: &[Change]) -> Result<Self> {
        self.0.iter_mut().for_each(|it| it.is_fresh = false);
        for change in changes {
            let value = from_message(change.value.clone());
            self.change(&change.name, value)?;
        }
        Ok(self)
    }

    /// Whether the latest request has set it, if only to the value that it had.
    pub fn is_fresh(&self, name: &str) -> bool {
        self.find(name).is_some_and(|parameter| parameter.is_fresh)
    }

    pub(super) fn find(&self, name: &str) -> Option<&Parameter> {
        self.0.iter().find(|parameter| parameter.name == name)
    }

    /// The value as a `bool`, `i64`, `f64`, `String`, `Vec<f64>` or `Vec<String>`.
    pub fn get<T>(&self, name: &str) -> T
    where
        Value: TryInto<T>,
    {
        let value = self.find(name).map(|parameter| parameter.value.clone());
        let value = value.and_then(|value| value.try_into().ok());
        value.unwrap_or_else(|| panic!("{name} is not declared with this type"))
    }

    /// A finite number that is 0 or more.
    pub fn non_negative(&self, name: &str) -> Result<f64> {
        match self.get::<f64>(name) {
            value if value.is_finite() && value >= 0.0 => Ok(value),
            value => Err(refuse(name, format!("be 0 or more, not {value}"))),
        }
    }

    /// A finite number that is `least` or more.
    pub fn at_least(&self, name: &str, least: f64) -> Result<f64> {
        match self.non_negative(name)? {
            value if value >= least => Ok(value),
            value => Err(refuse(name, format!("be at least {least}, not {value}"))),
        }
    }

    /// A finite number above 0.
    pub fn positive(&self, name: &str) -> Result<f64> {
        match self.get::<f64>(name) {
            value if value.is_finite() && value > 0.0 => Ok(value),
            value => Err(refuse(name, format!("be more than 0, not {value}"))),
        }
    }

    /// Finite numbers, in groups of `N`.
    pub fn tuples<const N: usize>(&self, name: &str) -> Result<Vec<[f64; N]>> {
        let numbers: Vec<f64> = self.get(name);
        match numbers.as_chunks() {
            (tuples, []) if numbers.iter().all(|x| x.is_finite()) => Ok(tuples.to_vec()),
            _ => Err(refuse(
                name,
                format!("hold finite numbers in groups of {N}"),
            )),
        }
    }

    /// The x, y and yaw of each.
    pub fn poses(&self, name: &str) -> Result<Vec<Pose>> {
        let pose = |[x, y, yaw]: [f64; 3]| Pose::new([x, y].into(), yaw);
        Ok(self.tuples(name)?.into_iter().map(pose).collect())
    }

    /// A number above 0, and `most` or less.
    pub fn at_most(&self, name: &str, most: f64) -> Result<f64> {
        match self.positive(name)? {
            value if value <= most => Ok(value),
            value => Err(refuse(name, format!("be at most {most}, not {value}"))),
        }
    }

    fn unknown(&self, name: &str) -> (String, bool) {
        let mut declared = self.0.iter().map(|parameter| parameter.name);
        match declared.find(|known| strsim::damerau_levenshtein(known, name) <= SLIP) {
            Some(known) => (
                format!("{name} is no parameter; did you mean {known}?"),
                true,
            ),
            None => (format!("{name} is no parameter of this node"), false),
        }
    }

    /// Changes a parameter of a running node.
    pub fn change(&mut self, name: &str, value: Value) -> Result<()> {
        let Some(parameter) = self.0.iter_mut().find(|parameter| parameter.name == name) else {
            return Err(Error::BadInput(self.unknown(name).0));
        };
        let before = parameter.value.clone();
        parameter.assign(value)?;
        parameter.is_fresh = true;
        if parameter.read_only && parameter.value != before {
            return Err(refuse(name, "be set when the node starts"));
        }
        Ok(())
    }
}

/// Converts both ways, from the codes of `rcl_interfaces/ParameterType` and the fields they select.
macro_rules! conversions {
    ($($code:literal $variant:ident $field:ident),*) => {
        fn from_message(message: ParameterValue) -> Value {
            match message.type_ {
                $($code => Value::$variant(message.$field),)*
                _ => Value::NotSet,
            }
        }

        pub(super) fn to_message(value: Value) -> ParameterValue {
            match value {
                $(Value::$variant($field) => ParameterValue { type_: $code, $field, ..Default::default() },)*
                Value::NotSet => ParameterValue::default(),
            }
        }
    };
}
conversions!(
    1 Bool bool_value, 2 Integer integer_value, 3 Double double_value, 4 String string_value,
    5 ByteArray byte_array_value, 6 BoolArray bool_array_value, 7 IntegerArray integer_array_value,
    8 DoubleArray double_array_value, 9 StringArray string_array_value
);
