//! The actions that compute routes for any site, apart from the patrol.

use std::rc::Rc;
use std::time::Duration;

use r2r::WrappedActionTypeSupport;
use r2r::nav_msgs::msg::{OccupancyGrid, Path};
use r2r::std_msgs::msg::Header;
use r2r::watchman_routes_msgs::action::PlanRoutes;
use r2r::watchman_routes_msgs::msg::{Plan, PolygonWithHoles, Timetable};
use rayon::ThreadPool;
use tokio::sync::{oneshot, watch};
use tokio::task::spawn_local;

use super::outputs::messages;
use super::settings::Settings;
use super::{maps, workers};
use crate::fleet::route_poses;
use crate::fleet::routes::{PatrolOptions, check_length};
use crate::planner::{Control, Pacing, plan};
use crate::ros::common::action::{self, Goal, Outcome};
use crate::ros::common::{Clock, NodeParameters, convert};
use crate::settings::{GoalOptions, regular_file};
use crate::site::{Map, ReadOptions, Site};
use crate::{Error, Result};

/// Goals that run at once. Each may hold a large map, and the patrol's own plans need time too.
const MOST_GOALS: usize = 4;
/// How often progress is reported, and a request to cancel is looked for.
const FEEDBACK_PERIOD: Duration = Duration::from_millis(100);

/// The error codes, which the two actions share.
type Codes = PlanRoutes::Result;

/// What a goal of either action asks for.
struct Task {
    map: Map,
    /// Empty if the goal names none.
    frame: String,
    options: PatrolOptions,
}

#[derive(Default)]
struct Answer {
    error_code: u16,
    error_msg: String,
    plan: Plan,
    paths: Vec<Path>,
    pacing: Option<Pacing>,
}

trait Planning: WrappedActionTypeSupport<Goal: Default + Send> + 'static {
    const NAME: &str;

    fn task(goal: &Self::Goal) -> Result<Task>;
    fn feedback(progress: f32) -> Self::Feedback;
    fn result(answer: Answer) -> Self::Result;
}

pub fn serve(node: &mut r2r::Node, settings: watch::Receiver<Settings>) -> Result<()> {
    // Each running goal holds a clone, and so does each server.
    let running = Rc::new(());
    serve_one::<PlanRoutes::Action>(node, settings, running)
}

fn serve_one<A: Planning>(
    node: &mut r2r::Node,
    settings: watch::Receiver<Settings>,
    running: Rc<()>,
) -> Result<()> {
    const SERVERS: usize = 1;
    let mut goals = action::serve::<A>(node, A::NAME)?;
    let clock = Clock::of(node);
    spawn_local(async move {
        while let Some(goal) = goals.recv().await {
            if Rc::strong_count(&running) >= SERVERS + MOST_GOALS {
                let cause = format!("{MOST_GOALS} goals are running already");
                goal.finish(
                    Outcome::Aborted,
                    A::result(failure(Codes::BUSY as u16, cause)),
                );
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

async fn pursue<A: Planning>(mut goal: Goal<A>, header: Header) {
    let control = Control::default();
    let request = std::mem::take(&mut goal.request);
    let computed = match workers::pool("goals", workers::PATIENT) {
        Ok(pool) => {
            supervise(
                &goal,
                &control,
                start::<A>(&pool, request, header, control.clone()),
            )
            .await
        }
        Err(error) => Err(error),
    };
    let mut answer = computed.unwrap_or_else(|error| match error {
        Error::BadInput(_) => failure(Codes::BAD_INPUT as u16, error),
        Error::NoPlan(_) => failure(Codes::NO_PLAN as u16, error),
        Error::Cancelled => failure(Codes::CANCELLED as u16, error),
    });
    let outcome = if goal.is_cancelled() {
        answer.error_code = Codes::CANCELLED as u16;
        answer.plan.finished = false;
        Outcome::Cancelled
    } else if answer.error_code == Codes::NONE as u16 {
        goal.report(A::feedback(1.0));
        Outcome::Succeeded
    } else {
        Outcome::Aborted
    };
    goal.finish(outcome, A::result(answer));
}

fn start<A: Planning>(
    pool: &ThreadPool,
    request: A::Goal,
    header: Header,
    control: Control,
) -> oneshot::Receiver<Result<Answer>> {
    let (sender, receiver) = oneshot::channel();
    pool.spawn(move || {
        sender
            .send(workers::contained(|| {
                compute(A::task(&request)?, header, &control)
            }))
            .ok();
    });
    receiver
}

async fn supervise<A: Planning>(
    goal: &Goal<A>,
    control: &Control,
    mut done: oneshot::Receiver<Result<Answer>>,
) -> Result<Answer> {
    loop {
        goal.report(A::feedback(control.progress() as f32));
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

fn compute(task: Task, mut header: Header, control: &Control) -> Result<Answer> {
    if !task.frame.is_empty() {
        header.frame_id = task.frame;
    }
    let options = task.options.plan;
    options.validate()?;
    let site = Site::new(&task.map, &task.options.site)?;
    let plan = plan(&site, &options, control)?;
    check_length(&plan)?;
    let paths = plan
        .routes
        .iter()
        .map(|route| convert::path(&route_poses(route), &header));
    Ok(Answer {
        paths: paths.collect(),
        plan: messages::plan(&plan, [&site; 2], &options, header),
        pacing: plan.pacing,
        ..Answer::default()
    })
}

impl Planning for PlanRoutes::Action {
    const NAME: &str = "~/plan_routes";

    fn task(goal: &PlanRoutes::Goal) -> Result<Task> {
        let parameters = NodeParameters::<GoalOptions>::default().changed(&goal.options)?;
        let mut planning = parameters.settings.planning.clone();
        planning.read_regular_files()?;
        let (map, mut frame) = map_of(&goal.map, &goal.domain, &goal.map_file, &planning.reading)?;
        if frame.is_empty() && parameters.was_just_set("frame_id") {
            frame = parameters.settings.common.frame;
        }
        let mut options = PatrolOptions::from(planning);
        options.plan.robots = goal.robots as usize;
        options.site.keepout = maps::mask(&goal.keepout)?.or(options.site.keepout);
        Ok(Task {
            map,
            frame,
            options,
        })
    }

    fn feedback(progress: f32) -> Self::Feedback {
        PlanRoutes::Feedback { progress }
    }

    fn result(answer: Answer) -> Self::Result {
        let timetable = |it: &crate::geometry::Timetable| Timetable {
            seconds: it.entries.iter().map(|[seconds, _]| *seconds).collect(),
            metres: it.entries.iter().map(|[_, metres]| *metres).collect(),
        };
        let pacing = answer.pacing.iter();
        PlanRoutes::Result {
            timetables: pacing
                .flat_map(|it| &it.timetables)
                .map(timetable)
                .collect(),
            lap_time: answer.pacing.as_ref().map_or(0.0, |it| it.lap_time),
            revisit: answer.pacing.as_ref().map_or(0.0, |it| it.revisit),
            error_code: answer.error_code,
            error_msg: answer.error_msg,
            plan: answer.plan,
            paths: answer.paths,
        }
    }
}

/// A goal's site, and its frame if it names one.
fn map_of(
    map: &OccupancyGrid,
    domain: &PolygonWithHoles,
    map_file: &str,
    reading: &ReadOptions,
) -> Result<(Map, String)> {
    match (
        maps::is_given(map),
        !domain.outline.points.is_empty(),
        !map_file.is_empty(),
    ) {
        (true, false, false) => Ok((maps::grid(map)?.into(), map.header.frame_id.clone())),
        (false, true, false) => Ok((
            maps::polygon(&domain.outline, &domain.holes),
            domain.header.frame_id.clone(),
        )),
        (false, false, true) => Ok((
            Map::read(regular_file(map_file.as_ref())?, reading)?,
            String::new(),
        )),
        _ => Err(Error::BadInput(
            "give exactly one of map, domain and map_file".into(),
        )),
    }
}
