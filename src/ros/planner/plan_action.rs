//! The action that computes routes for any site, and leaves the patrol as it is.

use std::rc::Rc;
use std::time::Duration;

use r2r::std_msgs::msg::Header;
use r2r::watchman_routes_msgs::action::PlanRoutes::{self, Feedback, Result as Answer};
use r2r::watchman_routes_msgs::msg::Timetable;
use tokio::sync::{oneshot, watch};

use super::outputs::plan::unassigned;
use super::settings::Settings;
use super::{maps, workers};
use crate::fleet::routes::check_length;
use crate::geometry::route_poses;
use crate::planner::{Control, plan};
use crate::ros::common::action::{self, Goal, Outcome};
use crate::ros::common::{Clock, NodeParameters, convert, spawn_local};
use crate::settings::{GoalOptions, PatrolOptions, regular_file};
use crate::site::{Map, ReadOptions, Site};
use crate::{Error, Result};

/// The most goals that run at once. Each may hold a large map, and the patrol's own plans need time too.
const MOST_GOALS: usize = 4;
/// How often progress is reported, and a request to cancel is looked for.
const FEEDBACK_PERIOD: Duration = Duration::from_millis(100);

pub fn serve(node: &mut r2r::Node, settings: watch::Receiver<Settings>) -> Result<()> {
    let mut goals = action::serve::<PlanRoutes::Action>(node, "~/plan_routes")?;
    let clock = Clock::of(node);
    spawn_local(async move {
        // Each running goal holds a clone of this.
        let running = Rc::new(());
        while let Some(goal) = goals.recv().await {
            if Rc::strong_count(&running) > MOST_GOALS {
                let cause = format!("{MOST_GOALS} goals are running already");
                goal.finish(Outcome::Aborted, failure(Answer::BUSY as u16, cause));
                continue;
            }
            let header = convert::header(&settings.borrow().frame, clock.now());
            let token = Rc::clone(&running);
            // A panic aborts only this goal.
            tokio::task::spawn_local(async move {
                execute(goal, header).await;
                drop(token);
            });
        }
    });
    Ok(())
}

async fn execute(mut goal: Goal<PlanRoutes::Action>, header: Header) {
    let mut answer = (run(&mut goal, header).await).unwrap_or_else(|error| match error {
        Error::BadInput(_) => failure(Answer::BAD_INPUT as u16, error),
        Error::NoPlan(_) => failure(Answer::NO_PLAN as u16, error),
        Error::Cancelled => failure(Answer::CANCELLED as u16, error),
    });
    let outcome = if goal.is_cancelled() {
        answer.error_code = Answer::CANCELLED as u16;
        answer.plan.finished = false;
        Outcome::Cancelled
    } else if answer.error_code == Answer::NONE as u16 {
        goal.report(Feedback { progress: 1.0 });
        Outcome::Succeeded
    } else {
        Outcome::Aborted
    };
    goal.finish(outcome, answer);
}

/// Plans on other threads, and meanwhile reports the progress.
async fn run(goal: &mut Goal<PlanRoutes::Action>, header: Header) -> Result<Answer> {
    let (request, control) = (std::mem::take(&mut goal.request), Control::default());
    let (sender, mut receiver) = oneshot::channel();
    let (pool, shared) = (
        workers::pool("goals", workers::BACKGROUND)?,
        control.clone(),
    );
    pool.spawn(move || {
        _ = sender.send(workers::catch_panic(|| compute(&request, header, &shared)))
    });
    loop {
        let progress = control.progress() as f32;
        goal.report(Feedback { progress });
        if goal.is_cancelled() {
            control.cancel();
        }
        if let Ok(answer) = tokio::time::timeout(FEEDBACK_PERIOD, &mut receiver).await {
            return answer.unwrap_or(Err(Error::Cancelled));
        }
    }
}

fn failure(error_code: u16, cause: impl std::fmt::Display) -> Answer {
    Answer {
        error_code,
        error_msg: convert::text(cause),
        ..Answer::default()
    }
}

fn compute(goal: &PlanRoutes::Goal, mut header: Header, control: &Control) -> Result<Answer> {
    let parameters = NodeParameters::<GoalOptions>::default().changed(&goal.options)?;
    let mut planning = parameters.settings.planning.clone();
    planning.read_regular_files()?;
    let (map, frame) = map_of(goal, &planning.reading)?;
    if !frame.is_empty() {
        frame.clone_into(&mut header.frame_id);
    } else if parameters.was_just_set("frame_id") {
        header.frame_id = parameters.settings.common.frame;
    }
    let mut options = PatrolOptions::from(planning);
    options.plan.robots = goal.robots as usize;
    options.site.keepout = maps::mask(&goal.keepout)?.or(options.site.keepout);
    options.plan.validate()?;
    let site = Site::new(&map, &options.site)?;
    let plan = plan(&site, &options.plan, control)?;
    check_length(&plan)?;
    let timetable = |it: &crate::Timetable| Timetable {
        seconds: it.entries.iter().map(|[seconds, _]| *seconds).collect(),
        metres: it.entries.iter().map(|[_, metres]| *metres).collect(),
    };
    let (path, pacing) = (
        |it| convert::path(&route_poses(it), &header),
        plan.pacing.as_ref(),
    );
    Ok(Answer {
        paths: plan.routes.iter().map(path).collect(),
        timetables: pacing
            .iter()
            .flat_map(|it| &it.timetables)
            .map(timetable)
            .collect(),
        lap_time: pacing.map_or(0.0, |it| it.lap_time),
        longest_wait: pacing.map_or(0.0, |it| it.longest_wait),
        revisit: pacing.map_or(0.0, |it| it.revisit),
        plan: unassigned(&plan, [&site; 2], &options.plan, header),
        ..Answer::default()
    })
}

/// A goal's site, and its frame. That is empty if the goal names none.
fn map_of<'a>(goal: &'a PlanRoutes::Goal, reading: &ReadOptions) -> Result<(Map, &'a str)> {
    let (grid, domain, file) = (&goal.map, &goal.domain, &goal.map_file);
    match (
        maps::is_given(grid),
        !domain.outline.points.is_empty(),
        !file.is_empty(),
    ) {
        (true, false, false) => Ok((maps::grid(grid)?.into(), &grid.header.frame_id)),
        (false, true, false) => Ok((
            maps::polygon(&domain.outline, &domain.holes),
            &domain.header.frame_id,
        )),
        (false, false, true) => Ok((Map::read(regular_file(file.as_ref())?, reading)?, "")),
        _ => Err(Error::BadInput(
            "give exactly one of map, domain and map_file".into(),
        )),
    }
}
