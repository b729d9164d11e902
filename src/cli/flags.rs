//! The map and the planning options as arguments, made from the table of settings.

use std::path::PathBuf;

use clap::builder::{PathBufValueParser, PossibleValuesParser, TypedValueParser};
use clap::{Arg, ArgAction, ArgMatches, Args, Command, FromArgMatches, ValueHint, value_parser};

use crate::limits::MAX_COORDINATE;
use crate::settings::{Given, Kind, PlanningSettings, Setting, Table, Topic, Value};
use crate::site::input::Parsed;

/// A map, and the planning options up to this [`Topic`].
#[derive(Debug)]
pub struct Flags<const TOPIC: u8> {
    pub map: PathBuf,
    given: Given,
}

pub type MapFlags = Flags<{ Topic::Map as u8 }>;
pub type RobotFlags = Flags<{ Topic::Robot as u8 }>;
pub type PromiseFlags = Flags<{ Topic::Promise as u8 }>;
pub type AllFlags = Flags<{ Topic::Search as u8 }>;

impl<const TOPIC: u8> Flags<TOPIC> {
    /// `settings`, changed by the flags that were given.
    pub fn over(&self, mut settings: PlanningSettings) -> PlanningSettings {
        for mut setting in settings.table() {
            if let Some(value) = self.given.get(setting.name) {
                setting
                    .set(value)
                    .expect("the flag's parser has tried this value");
            }
        }
        settings
    }
}

impl<const TOPIC: u8> Args for Flags<TOPIC> {
    fn augment_args(command: Command) -> Command {
        let map = Arg::new("map")
            .value_name("MAP")
            .required(true)
            .value_parser(value_parser!(PathBuf))
            .value_hint(ValueHint::FilePath)
            .help("A map-server YAML file, or a polygon in metres as .wkt, .geojson or .yaml");
        let mut defaults = PlanningSettings::default();
        defaults.fill_defaults(0.0);
        let table = defaults.table();
        let taken = table.iter().filter(|it| it.topic as u8 <= TOPIC);
        // The commands that do not search take their defaults from a plan file.
        let shows_defaults = TOPIC == Topic::Search as u8;
        command
            .arg(map)
            .args(taken.map(|it| flag(it, shows_defaults)))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl<const TOPIC: u8> FromArgMatches for Flags<TOPIC> {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let given = crate::settings::names::<PlanningSettings>()
            .into_iter()
            .filter_map(|name| {
                let value: &Value = matches.try_get_one(name).ok()??;
                Some((name.to_owned(), value.clone()))
            });
        let map = matches.get_one("map").cloned().unwrap_or_default();
        let given = given.collect();
        Ok(Self { map, given })
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|flags| *self = flags)
    }
}

fn flag(setting: &Setting<'_>, shows_default: bool) -> Arg {
    let (name, kind) = (setting.name, setting.field.kind());
    let mut help = setting.help.trim_end_matches('.').to_owned();
    if !setting.unit.is_empty() {
        help += &format!(" [{}]", setting.unit);
    }
    let default = setting.flag_default.map(String::from).or(setting.default());
    if let Some(default) = default.filter(|_| shows_default && kind != Kind::Bool) {
        help += &format!(" [default: {default}]");
    }
    // clap takes only names that last as long as the program.
    let long: &str = setting.flag.replace('_', "-").leak();
    let flag = Arg::new(name)
        .long(long)
        .help(help)
        .help_heading((setting.topic <= Topic::Robot).then_some("Site"))
        .value_parser(move |text: &str| parse(name, kind, text));
    match kind {
        Kind::Bool => flag
            .action(ArgAction::Set)
            .num_args(0)
            .default_missing_value("true"),
        Kind::Choice(names) => flag
            .value_name("NAME")
            .ignore_case(true)
            .value_parser(PossibleValuesParser::new(names).map(Value::Text)),
        Kind::Path => flag
            .value_name("FILE")
            .value_hint(ValueHint::FilePath)
            .value_parser(PathBufValueParser::new().map(Value::Path)),
        Kind::Doubles => flag.value_name("X,Y").allow_hyphen_values(true),
        Kind::Integer | Kind::Double => flag.value_name("N"),
        Kind::Text | Kind::Texts => flag.value_name("TEXT"),
    }
}

/// The value that `text` gives the setting `name`, if it is within the limits.
fn parse(name: &str, kind: Kind, text: &str) -> Parsed<Value> {
    let value = match (kind, &text.split(',').collect::<Vec<_>>()[..]) {
        (Kind::Bool, _) => Value::Bool(true),
        (Kind::Integer, _) => Value::Integer(text.parse().or(Err("it is not a whole number"))?),
        (Kind::Double, _) => Value::Double(number(text)?),
        (Kind::Doubles, [x, y]) => Value::list([number(x)?, number(y)?], Value::Double),
        (Kind::Doubles, _) => {
            return Err("expected two numbers with a comma between them, such as -2.5,1".into());
        }
        _ => Value::Text(text.into()),
    };
    let mut settings = PlanningSettings::default();
    let setting = settings.table().into_iter().find(|it| it.name == name);
    match setting.map_or(Ok(()), |mut it| it.set(&value)) {
        Ok(()) => Ok(value),
        Err(_) if value.number().is_some_and(|it| it < 0.0) => {
            Err("it must not be negative".into())
        }
        Err(cause) => Err(format!("it {cause}")),
    }
}

pub fn number(text: &str) -> Parsed<f64> {
    match text.trim().parse::<f64>() {
        Ok(number) if number.abs() <= MAX_COORDINATE => Ok(number),
        Ok(number) if !number.is_nan() => {
            Err(format!("it is past the limit of {MAX_COORDINATE:e}"))
        }
        _ if text.contains(',') => Err("write a decimal point, not a comma".into()),
        _ => Err("it is not a number".into()),
    }
}
