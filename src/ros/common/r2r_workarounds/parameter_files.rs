//! The sections of parameter files that r2r passes over, though rclcpp and rclpy do not: those with
//! a wildcard, such as `/**/watchman_driver`, and those that are nested under a namespace.

use std::collections::BTreeMap;
use std::path::Path;

use crate::settings::{Entry, Given, regular_file};

/// What the process's `--params-file` arguments give the node with this full name in such sections.
/// What is wrong in those files, and rcl has let pass, is logged.
pub fn passed_over(node: &str) -> Given {
    let arguments: Vec<_> = std::env::args_os()
        .map(|it| it.to_string_lossy().into_owned())
        .collect();
    let mut last = BTreeMap::new();
    for file in arguments
        .windows(2)
        .filter(|pair| pair[0] == "--params-file")
        .map(|pair| &pair[1])
    {
        // rcl has emptied a pipe already.
        let Ok(path) = regular_file(Path::new(file)) else {
            continue;
        };
        let entries = Entry::read_all(path).inspect_err(|error| log::warn!("{error}"));
        for entry in entries
            .into_iter()
            .flatten()
            .filter(|entry| entry.is_for(node))
        {
            if let Err(cause) = &entry.value {
                log::warn!("{file}: line {}: {} {cause}", entry.line, entry.name);
            }
            last.insert(entry.name.clone(), entry);
        }
    }
    let is_read_by_r2r = |section: &str| {
        ["/**", "**", node].contains(&section) || node.rsplit('/').next() == Some(section)
    };
    let is_an_argument = |name: &str| {
        arguments
            .iter()
            .any(|it| it.starts_with(&format!("{name}:=")))
    };
    last.into_iter()
        .filter(|(name, entry)| !is_read_by_r2r(&entry.section) && !is_an_argument(name))
        .filter_map(|(name, entry)| Some((name, entry.value.ok()??)))
        .collect()
}
