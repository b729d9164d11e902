//! A fleet file: one parameter file for the planner, each robot's driver and the simulator.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use super::driver::DriverParameters;
use super::parameter_file::Entry;
use super::planner::PlannerParameters;
use super::simulator::SimParameters;
use super::table::{Fault, Given, Parameters, Table};
use super::unknown::{RETIRED, all_names, likely_word, no_parameter};
use super::value::{Kind, Value};
use crate::{Error, Result};

const PLANNER: &str = "/watchman_planner";
const SIMULATOR: &str = "/watchman_sim";
const NODE_NAMES: [&str; 3] = ["watchman_planner", "watchman_driver", "watchman_sim"];

/// What a fleet file gives one node.
#[derive(Debug, Default)]
pub struct NodeSettings {
    /// With its namespace.
    pub name: String,
    /// Relative paths start from the file's folder.
    pub given: Given,
    pub lines: BTreeMap<String, u32>,
    /// Every parameter of the node, given or not.
    pub parameters: Vec<(&'static str, Value)>,
}

/// A fleet file without faults. The files that it names have not been opened.
#[derive(Debug)]
pub struct FleetFile {
    path: PathBuf,
    pub planner: PlannerParameters,
    /// The planner, the drivers and the simulator, in that order.
    pub nodes: Vec<NodeSettings>,
}

impl FleetFile {
    /// Logs the warnings. The error has a line for each fault.
    pub fn read(path: &Path) -> Result<Self> {
        let entries = Entry::read_all(path)?;
        let mut reader = Reader {
            path,
            entries: &entries,
            nodes: vec![],
            faults: BTreeSet::new(),
            warnings: BTreeSet::new(),
        };
        let planner = reader.node::<PlannerParameters>(PLANNER.into());
        if let Some(planner) = &planner {
            for robot in &planner.common.robots {
                reader.node::<DriverParameters>(format!("/{robot}/watchman_driver"));
            }
            reader.node::<SimParameters>(SIMULATOR.into());
            for section in entries.chunk_by(|a, b| a.section == b.section) {
                reader.check_section(&section[0]);
            }
        }
        for entry in &entries {
            reader.check_entry(entry, planner.is_some());
        }
        for (line, warning) in &reader.warnings {
            log::warn!("{}", at(path, *line, warning));
        }
        let faults: Vec<_> = reader
            .faults
            .iter()
            .map(|(line, it)| at(path, *line, it))
            .collect();
        match planner.filter(|_| faults.is_empty()) {
            Some(planner) => Ok(Self {
                path: path.into(),
                planner,
                nodes: reader.nodes,
            }),
            None => Err(Error::BadInput(faults.join("\n"))),
        }
    }

    /// The error for a fault in one of the planner's parameters.
    pub fn error(&self, fault: &Fault) -> Error {
        let line = self.nodes[0].lines.get(fault.name).copied();
        Error::BadInput(at(&self.path, line, &fault.to_string()))
    }
}

fn at(path: &Path, line: Option<u32>, text: &str) -> String {
    let line = line.map_or(String::new(), |line| format!("line {line}: "));
    format!("{}: {line}{text}", path.display())
}

/// `path`, with the home folder for a leading `~`.
pub fn expand_home(path: &str) -> PathBuf {
    match (Path::new(path).strip_prefix("~"), std::env::home_dir()) {
        (Ok(rest), Some(home)) => home.join(rest),
        _ => path.into(),
    }
}

/// Messages with their lines. Several nodes may find the same one.
type Messages = BTreeSet<(Option<u32>, String)>;

struct Reader<'a> {
    path: &'a Path,
    entries: &'a [Entry],
    nodes: Vec<NodeSettings>,
    faults: Messages,
    warnings: Messages,
}

impl Reader<'_> {
    /// Adds the node with this name, and returns its parameters unless they have a fault.
    fn node<P: Parameters>(&mut self, name: String) -> Option<P> {
        let mut node = NodeSettings {
            name,
            ..NodeSettings::default()
        };
        // A simulator without robots of its own has the planner's.
        if let Some(planner) = self.nodes.first().filter(|_| node.name == SIMULATOR) {
            node.given
                .insert("robots".into(), planner.given["robots"].clone());
        }
        for setting in P::default().table() {
            let is_given = |it: &&Entry| it.name == setting.name && it.is_for(&node.name);
            let entries: Vec<_> = self.entries.iter().filter(is_given).collect();
            let Some((last, earlier)) = entries.split_last() else {
                continue;
            };
            for overruled in earlier.iter().filter(|_| last.section == "/**") {
                let (name, line) = (&last.name, last.line);
                let warning = format!(
                    "{name} has no effect, since line {line} comes later; move the section /** to the top"
                );
                self.warnings.insert((Some(overruled.line), warning));
            }
            node.lines.insert(last.name.clone(), last.line);
            if let Ok(Some(value)) = &last.value {
                let value = match (setting.field.kind(), value) {
                    (Kind::Path, Value::Text(file)) if !file.is_empty() => self.resolve(file),
                    _ => value.clone(),
                };
                node.given.insert(last.name.clone(), value);
            }
        }
        let parameters = P::read(&node.given).inspect_err(|fault| {
            self.faults
                .insert((node.lines.get(fault.name).copied(), fault.to_string()));
        });
        node.parameters = parameters.iter().flat_map(Table::parameters).collect();
        self.nodes.push(node);
        parameters.ok()
    }

    fn resolve(&self, file: &str) -> Value {
        let path = self.path.with_file_name("").join(expand_home(file));
        let path = std::path::absolute(&path).unwrap_or(path);
        Value::Text(PathBuf::from_iter(path.components()).display().to_string())
    }

    /// Reports a section that is for none of the nodes, at its first parameter.
    fn check_section(&mut self, first: &Entry) {
        if self.nodes.iter().any(|node| first.is_for(&node.name)) {
            return;
        }
        let nodes: Vec<_> = self.nodes.iter().map(|node| node.name.as_str()).collect();
        let (section, list) = (&first.section, nodes.join(", "));
        let text = format!("this is in the section {section}, which is for none of {list}");
        let name = section.rsplit('/').next().unwrap_or_default();
        let is_robot = nodes.iter().any(|it| it.contains(&format!("/{name}/")));
        let is_ours = likely_word(name, &NODE_NAMES).is_some() || is_robot || name.contains('*');
        // Another package's node may share the file, though the launch files do not pass it on.
        match is_ours {
            true => self.faults.insert((Some(first.line), text)),
            false => self.warnings.insert((Some(first.line), text)),
        };
    }

    /// Reports whatever keeps `entry` from taking effect in the nodes that it is for.
    fn check_entry(&mut self, entry: &Entry, has_every_node: bool) {
        let (name, known) = (entry.name.as_str(), all_names());
        let is_for = |node: &&NodeSettings| entry.is_for(&node.name);
        let nodes: Vec<_> = self.nodes.iter().filter(is_for).collect();
        let is_taken = nodes.iter().any(|node| node.lines.contains_key(name));
        let mut fault = |text| _ = self.faults.insert((Some(entry.line), text));
        let mut warn = |text| _ = self.warnings.insert((Some(entry.line), text));
        match &entry.value {
            _ if nodes.is_empty() => {}
            _ if RETIRED.contains(&name) => warn(no_parameter(name, &known)),
            _ if !known.contains(&name) => fault(no_parameter(name, &known)),
            Err(cause) => fault(format!("{name} {cause}")),
            _ if has_every_node && !is_taken => fault(format!(
                "{name} is no parameter of {}; move it to the section /**",
                entry.section
            )),
            Ok(None) => warn(format!("{name} has no value, so the default holds")),
            Ok(Some(value)) if value.is_mixed_list() => warn(format!(
                "{name} mixes whole and decimal numbers, which ROS takes only through the launch \
                 files; write 1.0 for 1"
            )),
            Ok(Some(_)) => {}
        }
    }
}
