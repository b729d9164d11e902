//! How the patrol is doing, in a level and a sentence.

use super::{Monitor, State, agenda};
use crate::geometry::Polygon;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Level {
    Ok,
    Warn,
    Error,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Health {
    pub level: Level,
    pub summary: String,
}

impl Monitor {
    pub fn health(&self) -> Health {
        let mut findings = vec![self.strength()];
        findings.extend(self.absences());
        findings.extend(self.missing_plan());
        findings.extend(self.warnings.iter().map(|text| (Level::Warn, text.clone())));
        let cut_off = self.cut_off_area();
        if cut_off > 0.0 {
            findings.push((
                Level::Warn,
                format!("stopped robots cut off {cut_off:.1} m²"),
            ));
        }
        if let Some(cause) = self.input_error() {
            findings.push((Level::Error, format!("refused {cause}")));
        }
        let (levels, sentences): (Vec<_>, Vec<_>) = findings.into_iter().unzip();
        Health {
            level: levels.into_iter().max().unwrap_or(Level::Ok),
            summary: sentences.join("; "),
        }
    }

    /// Of the target, in square metres, that stopped robots put out of reach.
    pub fn cut_off_area(&self) -> f64 {
        let parts = self
            .handout()
            .into_iter()
            .flat_map(|handout| &handout.layout.cut_off);
        parts.map(Polygon::area).fold(0.0, |sum, area| sum + area)
    }

    fn strength(&self) -> (Level, String) {
        let all = self.robots.len();
        let patrolling = (0..all)
            .filter(|&robot| self.route(robot).is_some())
            .count();
        match patrolling {
            0 if !self.robots.iter().any(|robot| robot.is_available()) => {
                (Level::Error, "no robot is available".into())
            }
            0 if self.is_planning() => (Level::Warn, "planning the first routes".into()),
            0 => (Level::Warn, "waiting for a map or polygon".into()),
            1 => (
                Level::Warn,
                "a lone robot sees the site, but from one side only".into(),
            ),
            _ if patrolling == all => (Level::Ok, format!("all {all} robots guard the site")),
            _ if self.patrol.is_whole() => (
                Level::Warn,
                format!("{patrolling} of {all} robots guard the site"),
            ),
            _ => (
                Level::Warn,
                format!("{patrolling} of {all} robots keep their old routes"),
            ),
        }
    }

    fn absences(&self) -> impl Iterator<Item = (Level, String)> {
        self.robots.iter().enumerate().filter_map(|(index, robot)| {
            let text = match self.state(index) {
                State::Expected | State::Live => return None,
                State::Failed => "has failed".into(),
                State::Stuck if robot.is_available() => "is shut in by a stopped robot".into(),
                state => format!("is {state}"),
            };
            Some((Level::Warn, format!("{} {text}", robot.name)))
        })
    }

    fn missing_plan(&self) -> Option<(Level, String)> {
        let items = agenda::items(self.inputs.in_force.as_ref()?, &self.robots);
        let item = items.iter().find(|item| item.is_driven())?;
        let error = item.book.outcome(item.robots)?.err()?;
        Some(match item.book.obstacles.is_empty() {
            true => (
                Level::Error,
                format!("no plan for {} robots: {error}", item.robots),
            ),
            false => (
                Level::Warn,
                format!("the routes cannot avoid the stopped robots: {error}"),
            ),
        })
    }
}
