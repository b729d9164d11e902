//! The action that computes routes for any site, apart from the patrol.

use std::path::Path;
use std::rc::Rc;
use std::str::FromStr;
use std::time::Duration;

use r2r::std_msgs::msg::Header;
use r2r::watchman_routes_msgs::action::ComputeRoutes::{
    Action, Feedback, Goal as Request, Result as Answer,
};
use rayon::ThreadPool;
use tokio::sync::{oneshot, watch};
use tokio::task::spawn_local;

use super::settings::{self, Settings};
use super::{maps, messages, workers};
use crate::fleet::monitor::check_length;
use crate::fleet::route_poses;
use crate::planner::{Control, PlanOptions, plan};
use crate::ros::common::action::{self, Goal, Outcome};
use crate::ros::common::{Clock, convert};
use crate::site::{Map, ReadOptions, Site, SiteOptions};
use crate::{Error, Result};

/// Goals that run at once. Each may hold a large map, and the patrol's own plans need time too.
const MOST_GOALS: usize = 4;
/// How often progress is reported, and a request to cancel is looked for.
const FEEDBACK_PERIOD: Duration = Duration::from_millis(100);

pub fn serve(node: &mut r2r::Node, settings: watch::Receiver<Settings>) -> Result<()> {
    let mut goals = action::serve::<Action>(node, "~/compute_routes")?;
    let clock = Clock::of(node);
    spawn_local(async move {
        // Each running goal holds a clone.
        let running = Rc::new(());
        while let Some(goal) = goals.recv().await {
            if Rc::strong_count(&running) > MOST_GOALS {
                let cause = format!("{MOST_GOALS} goals are running already");
                goal.finish(Outcome::Aborted, failure(Answer::BUSY as u16, cause));
                continue;
            }
            let header = convert::header(&settings.borrow().frame, clock.now());
            let token = Rc::clone(&running);
            spawn_local(async move {
                pursue(goal, header).await;
                drop(token);
            });
        }
    });
    Ok(())
}

async fn pursue(mut goal: Goal<Action>, header: Header) {
    let control = Control::default();
    let request = std::mem::take(&mut goal.request);
    let computed = match workers::pool("goals", workers::PATIENT) {
        Ok(pool) => {
            supervise(
                &goal,
                &control,
                start(&pool, request, header, control.clone()),
            )
            .await
        }
        Err(error) => Err(error),
    };
    let mut answer = computed.unwrap_or_else(|error| match error {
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

fn start(
    pool: &ThreadPool,
    request: Request,
    header: Header,
    control: Control,
) -> oneshot::Receiver<Result<Answer>> {
    let (sender, receiver) = oneshot::channel();
    pool.spawn(move || {
        sender
            .send(workers::contained(|| compute(&request, header, &control)))
            .ok();
    });
    receiver
}

async fn supervise(
    goal: &Goal<Action>,
    control: &Control,
    mut done: oneshot::Receiver<Result<Answer>>,
) -> Result<Answer> {
    loop {
        goal.report(Feedback {
            progress: control.progress() as f32,
        });
        if goal.is_cancelled() {
            control.cancel();
        }
        if let Ok(computed) = tokio::time::timeout(FEEDBACK_PERIOD, &mut done).await {
            return computed.unwrap_or(Err(Error::Cancelled));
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

fn compute(request: &Request, mut header: Header, control: &Control) -> Result<Answer> {
    let options = PlanOptions {
        objective: or_default(&request.objective)?,
        method: or_default(&request.method)?,
        sensor_range: Some(request.sensor_range).filter(|&range| range != 0.0),
        time_limit: settings::time_limit(request.time_limit)?,
        seed: request.seed,
        ..PlanOptions::new(request.robots as usize)
    };
    options.validate()?;
    let (map, frame) = map_of(request)?;
    if !frame.is_empty() {
        frame.clone_into(&mut header.frame_id);
    }
    let site_options = SiteOptions {
        robot_radius: Some(request.robot_radius).filter(|radius| radius.is_nan() || *radius >= 0.0),
        driving_margin: request.driving_margin,
        start: request.start.first().map(convert::point_of),
        keepout: maps::mask(&request.keepout)?,
        ..SiteOptions::default()
    };
    let site = Site::new(&map, &site_options)?;
    let plan = plan(&site, &options, control)?;
    check_length(&plan)?;
    let paths = plan
        .routes
        .iter()
        .map(|route| convert::path(&route_poses(route), &header));
    Ok(Answer {
        paths: paths.collect(),
        plan: messages::plan(&plan, &site, &options, header),
        ..Answer::default()
    })
}

fn or_default<T: FromStr<Err = Error> + Default>(name: &str) -> Result<T> {
    if name.is_empty() {
        Ok(T::default())
    } else {
        name.parse()
    }
}

/// The request's site, and its frame if it names one.
fn map_of(request: &Request) -> Result<(Map, &str)> {
    let Request {
        map,
        domain,
        map_file,
        ..
    } = request;
    match (
        maps::is_given(map),
        !domain.outline.points.is_empty(),
        !map_file.is_empty(),
    ) {
        (true, false, false) => Ok((maps::grid(map)?.into(), &map.header.frame_id)),
        (false, true, false) => Ok((
            maps::polygon(&domain.outline, &domain.holes),
            &domain.header.frame_id,
        )),
        (false, false, true) => Ok((Map::read(Path::new(map_file), &ReadOptions::default())?, "")),
        _ => Err(Error::BadInput(
            "give exactly one of map, domain and map_file".into(),
        )),
    }
}
