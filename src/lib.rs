//! Patrol routes for k robots that each see a whole site, and from opposite sides.
//!
//! Read a [`Map`], turn it into a [`Site`] for a robot of some size, and [`plan`] routes for it.
//! [`verify`] measures what any routes guard and see, and trusts no planner.
//!
//! ```
//! use watchman_routes::{Control, Map, PlanOptions, Point, Polygon, Site, SiteOptions, plan};
//!
//! let outline = [[0., 0.], [8., 0.], [8., 3.], [3., 3.], [3., 6.], [0., 6.]];
//! let room = Polygon::new(outline.map(Point::from).to_vec(), vec![]);
//! let site = Site::new(&Map::from(room), &SiteOptions::default())?;
//! let plan = plan(&site, &PlanOptions::new(2), &Control::default())?;
//! assert_eq!(plan.routes.len(), 2);
//! assert_eq!(plan.coverage.guarded, 1.0);
//! # Ok::<(), watchman_routes::Error>(())
//! ```

mod error;
mod limits;

// The layers: each uses only those above it.
mod geometry;

mod site;

mod coverage;

mod planner;

mod settings;

mod store;

mod fleet;

mod driver;

mod sim;

mod pages;

mod export;

mod cli;

#[cfg(feature = "ros")]
mod ros;

pub use coverage::{Coverage, Gap, HiddenDisc, Promise, Visit, verify, verify_promise};
pub use error::{Error, Result};
pub use geometry::{Point, Polygon, Route, Timetable};
pub use planner::{Control, Method, Objective, Pacing, Plan, PlanOptions, plan, plan_for_revisit};
pub use site::{
    Area, Areas, Checkpoint, Grid, Map, ReadOptions, Site, SiteOptions, read_areas,
    read_checkpoints,
};

/// The layers, for this crate's own executables, tests and benchmarks. Any release may change them.
#[doc(hidden)]
pub mod internal {
    macro_rules! expose {
        ($($layer:ident),*) => {$(
            pub mod $layer {
                pub use crate::$layer::*;
            }
        )*};
    }
    expose!(
        limits, geometry, site, coverage, planner, settings, store, fleet, driver, sim, pages,
        export, cli
    );
    #[cfg(feature = "ros")]
    expose!(ros);
}
