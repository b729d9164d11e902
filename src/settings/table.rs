//! What describes a setting, and how a struct of settings is declared and read.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use super::value::{Field, Kind, Value};
use crate::Error;
use crate::site::input::Parsed;

/// The values that a user has given, by the settings' names.
pub type Given = BTreeMap<String, Value>;

/// What a planning option is about. A command that takes one topic takes all before it too.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Topic {
    /// How the map is read.
    Map,
    /// Which part of the map is patrolled.
    Area,
    /// The robot's body and sensor.
    Robot,
    /// What the routes must achieve.
    Promise,
    /// How the routes are found.
    Search,
}

/// One row of a table: the description of a setting, and the field that holds it.
pub struct Setting<'a> {
    /// The name of the parameter, and of the field in a plan file.
    pub name: &'static str,
    pub field: &'a mut dyn Field,
    pub help: &'static str,
    pub unit: &'static str,
    pub limits: RangeInclusive<f64>,
    /// The default in words, where it depends on something else.
    pub default_text: Option<&'static str>,
    /// Whether it can be set only when the node starts.
    pub is_fixed: bool,
    /// Whether the parameter says "none" with 0. The flag is left out instead.
    pub zero_is_none: bool,
    /// The command line's name for it, with underscores for hyphens.
    pub flag: &'static str,
    /// The flag's default in words, where it is not the parameter's.
    pub flag_default: Option<&'static str>,
    pub topic: Topic,
}

impl<'a> Setting<'a> {
    /// A setting with no unit. If it is a number, it must be 0 or more.
    pub fn new(name: &'static str, field: &'a mut dyn Field, help: &'static str) -> Self {
        Self {
            name,
            field,
            help: help.trim(),
            unit: "",
            limits: 0.0..=f64::MAX,
            default_text: None,
            is_fixed: false,
            zero_is_none: false,
            flag: name,
            flag_default: None,
            topic: Topic::Search,
        }
    }

    pub fn positive(self) -> Self {
        let limits = f64::MIN_POSITIVE..=*self.limits.end();
        Self { limits, ..self }
    }

    /// The parameter's help, with the unit.
    pub fn description(&self) -> String {
        let zero = if self.zero_is_none { " 0 is none." } else { "" };
        match self.unit {
            "" => format!("{}{zero}", self.help),
            unit => format!("{}{zero} [{unit}]", self.help),
        }
    }

    /// The default in words, if the field still holds it and there is one.
    pub fn default(&self) -> Option<String> {
        let value = self.field.get().filter(|it| !it.is_empty());
        let text = value.map(|it| it.to_string().replace('"', ""));
        self.default_text.map(String::from).or(text)
    }

    /// The value as a parameter has it, which says "none" and "no limit" with 0 or with nothing.
    pub fn parameter(&self) -> Value {
        let value = self.field.get();
        let value = value.filter(|it| *it != Value::Double(f64::INFINITY));
        value.unwrap_or(match self.field.kind() {
            Kind::Double => Value::Double(0.0),
            Kind::Doubles | Kind::Texts => Value::List(vec![]),
            _ => Value::Text(String::new()),
        })
    }

    /// Sets the field, if the value is within the limits. The error reads on from the name.
    pub fn set(&mut self, value: &Value) -> Parsed<()> {
        let is_number = matches!(self.field.kind(), Kind::Integer | Kind::Double);
        let number = value.number().filter(|_| is_number);
        let (&least, &most) = (self.limits.start(), self.limits.end());
        let rule = match number {
            None => return self.field.set(value),
            Some(0.0) if self.zero_is_none => return self.field.set(value),
            Some(number) if self.limits.contains(&number) => return self.field.set(value),
            Some(number) if number.is_finite() && number > most => format!("at most {most}"),
            _ if least == f64::MIN_POSITIVE => "more than 0".into(),
            _ if most < f64::MAX => format!("from {least} to {most}"),
            _ if least == 0.0 => "0 or more".into(),
            _ => format!("at least {least}"),
        };
        Err(format!("must be {rule}, not {value}"))
    }
}

/// Gives [`Setting`] a method for each property, which returns the setting with that property.
macro_rules! properties {
    ($($method:ident($($argument:ident: $type:ty)?) => $property:ident = $value:expr;)*) => {
        impl Setting<'_> {$(
            pub fn $method(self $(, $argument: $type)?) -> Self {
                Self { $property: $value, ..self }
            }
        )*}
    };
}
properties! {
    named(name: &'static str) => name = name;
    flag(flag: &'static str) => flag = flag;
    flag_default(text: &'static str) => flag_default = Some(text);
    unit(unit: &'static str) => unit = unit;
    topic(topic: Topic) => topic = topic;
    at_least(least: f64) => limits = least..=f64::MAX;
    at_most(most: f64) => limits = 0.0..=most;
    within(limits: RangeInclusive<f64>) => limits = limits;
    default_text(text: &'static str) => default_text = Some(text);
    fixed() => is_fixed = true;
    zero_is_none() => zero_is_none = true;
}

/// What is wrong with the setting of this name.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[error("{name} {cause}")]
pub struct Fault {
    pub name: &'static str,
    /// It reads on from the name, as in "must be 0 or more".
    pub cause: String,
}

impl Fault {
    /// Makes an error about a file the fault of the setting that names the file.
    pub fn of(name: &'static str) -> impl Fn(Error) -> Self {
        move |error| Self {
            name,
            cause: error.to_string(),
        }
    }

    /// Fails with `cause` unless the rule holds.
    pub fn unless(holds: bool, name: &'static str, cause: impl Into<String>) -> Result<(), Self> {
        let cause = cause.into();
        holds.then_some(()).ok_or(Self { name, cause })
    }
}

impl From<Fault> for Error {
    fn from(fault: Fault) -> Self {
        Self::BadInput(format!("parameter {fault}"))
    }
}

/// A struct of settings.
pub trait Table: Clone + Default {
    fn table(&mut self) -> Vec<Setting<'_>>;

    /// The name and the value of each, as parameters have them.
    fn parameters(&self) -> Vec<(&'static str, Value)> {
        let mut copy = self.clone();
        let table = copy.table();
        table.iter().map(|it| (it.name, it.parameter())).collect()
    }
}

/// All the parameters of a node or an action.
pub trait Parameters: Table + Send + Sync + 'static {
    /// Checks the settings against each other, and fills in the defaults that depend on others.
    fn complete(&mut self) -> Result<(), Fault>;

    /// Whether `setting` can be set only when the node starts.
    fn is_fixed(setting: &Setting<'_>) -> bool {
        setting.is_fixed
    }

    /// The defaults, but for what is `given`. Names that are not in the table are passed over.
    fn read(given: &Given) -> Result<Self, Fault> {
        let mut settings = Self::default();
        for mut setting in settings.table() {
            if let Some(value) = given.get(setting.name) {
                let name = setting.name;
                setting.set(value).map_err(|cause| Fault { name, cause })?;
                if setting.zero_is_none && value.number() == Some(0.0) {
                    setting.field.clear();
                }
            }
        }
        settings.complete().map(|()| settings)
    }
}

/// Declares a struct, its `Default` and its [`Table`].
///
/// A field's doc comment is its help. After its default come any methods of [`Setting`]. Each `with`
/// adds a field that is a table of its own, and takes all of its settings or `only` some.
macro_rules! settings {
    (
        $(#[$attribute:meta])*
        pub struct $name:ident {$(
            $(#[doc = $help:literal])+
            $field:ident: $type:ty = $default:expr $(, $method:ident($($argument:expr)?))*;
        )*}
        $(with $part:ident: $part_type:ty = $part_default:expr $(, only $names:expr)?;)*
    ) => {
        $(#[$attribute])*
        #[derive(Debug, Clone)]
        pub struct $name {
            $($(#[doc = $help])+ pub $field: $type,)*
            $(pub $part: $part_type,)*
        }

        impl Default for $name {
            fn default() -> Self {
                Self { $($field: $default,)* $($part: $part_default,)* }
            }
        }

        impl $crate::settings::Table for $name {
            fn table(&mut self) -> Vec<$crate::settings::Setting<'_>> {
                let own = vec![$(
                    $crate::settings::Setting::new(stringify!($field), &mut self.$field, concat!($($help),+))
                        $(.$method($($argument)?))*
                ),*];
                let parts = [$(
                    self.$part.table().into_iter()
                        $(.filter(|it| $names.contains(&it.name)))?
                        .collect(),
                )* own];
                parts.into_iter().flatten().collect()
            }
        }
    };
}
pub(super) use settings;
