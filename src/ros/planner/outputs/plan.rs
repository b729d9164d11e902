//! Plans as messages.

use r2r::std_msgs::msg::Header;
use r2r::watchman_routes_msgs::msg::{self, Patch};

use crate::fleet::FleetView;
use crate::fleet::routes::ActivePlan;
use crate::geometry::{Point, Polygon, scan};
use crate::planner::{Plan, PlanOptions};
use crate::ros::common::convert;
use crate::site::Site;
use crate::store::saved::Stage;

/// A finished plan whose routes belong to no robot. `clear` is `site` without stopped robots.
pub fn unassigned(
    plan: &Plan,
    [site, clear]: [&Site; 2],
    options: &PlanOptions,
    header: Header,
) -> msg::Plan {
    let coverage = &plan.coverage;
    let routes = plan
        .routes
        .iter()
        .zip(&coverage.seen)
        .map(|(route, &seen)| msg::Route {
            robot: String::new(),
            points: route.points.iter().copied().map(convert::point).collect(),
            length: route.length(),
            seen,
        });
    let patch = |at, area| Patch {
        at: convert::point(at),
        area,
    };
    msg::Plan {
        header,
        routes: routes.collect(),
        finished: true,
        objective: plan.objective.to_string(),
        robot_radius: site.robot_radius(),
        sensor_range: options.range_on(site).unwrap_or(0.0),
        lower_bound: plan.lower_bound,
        guarded: coverage.guarded,
        proven: coverage.proven,
        clearance: coverage.clearance,
        gaps: coverage
            .gaps
            .iter()
            .map(|gap| patch(gap.at, gap.area))
            .collect(),
        left_out: site
            .left_out()
            .iter()
            .map(|part| patch(point_in(part), part.area()))
            .collect(),
        warnings: clear.warnings().iter().map(convert::text).collect(),
    }
}

fn point_in(part: &Polygon) -> Point {
    const SAMPLES: usize = 9;
    let samples = scan::spread(std::slice::from_ref(part), SAMPLES, 0.0);
    samples
        .get(samples.len() / 2)
        .copied()
        .unwrap_or(part.outline[0])
}

/// The plan that the fleet drives by, with its routes in the order of the robots.
pub fn active(active: &ActivePlan, view: FleetView, header: Header) -> msg::Plan {
    let options = &active.input.options.plan;
    let unnamed = unassigned(
        &active.staged.plan,
        [&active.prepared.site, &active.clear],
        options,
        header,
    );
    let routes = active.holders.iter().map(|&(robot, route)| msg::Route {
        robot: view.robot(robot).state.name.clone(),
        ..unnamed.routes[route].clone()
    });
    msg::Plan {
        routes: routes.collect(),
        finished: active.staged.stage == Stage::Finished,
        ..unnamed
    }
}
