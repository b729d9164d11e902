//! What each subcommand does.

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::CommandFactory;

use super::arguments::{self, Arguments, Planning, Setting, SiteFiles};
use super::{FAILED, progress, streams, summary};
use crate::Result;
use crate::export::{cleaned, world};
use crate::pages::Format;
use crate::planner::{Plan, PlanOptions};
use crate::site::input::{Cell, Shape, in_file};
use crate::site::{Map, ReadOptions, Site, SiteOptions, read_checkpoints, review_files};
use crate::store::{Figures, Patrol, PlanFile, Scene, check_writable, write_whole};

pub fn plan(arguments: &arguments::Plan) -> Result<ExitCode> {
    let setting = &arguments.planning.setting;
    let output = arguments
        .output
        .clone()
        .filter(|path| path.as_os_str() != "-");
    check_outputs(
        &setting.files,
        arguments.planning.checkpoints.clone(),
        output.as_slice(),
        &arguments.pictures.paths,
    )?;
    let options = arguments.planning.options()?;
    let site = load_site(setting, ReadOptions::default(), SiteOptions::default())?;
    let plan = planned(&arguments.planning, &site, &options)?;
    let patrols = Patrol::numbered(&plan.routes);
    let scene = scene_of(&arguments.planning, &options, &site, &plan, &patrols);
    let json = PlanFile::to_json(&scene, &reading(&setting.files, ReadOptions::default()));
    match &output {
        Some(path) => write_whole(path, json.as_bytes())?,
        None => streams::print(json.as_bytes())?,
    }
    present(&scene, &arguments.pictures.paths)
}

pub fn verify(arguments: &arguments::Verify) -> Result<ExitCode> {
    let setting = &arguments.setting;
    check_outputs(
        &setting.files,
        arguments
            .checkpoints
            .iter()
            .chain([&arguments.plan])
            .cloned(),
        &[],
        &arguments.pictures.paths,
    )?;
    let mut file = PlanFile::read(&arguments.plan)?;
    file.sensor_range = setting.sensor_range.or(file.sensor_range);
    let site = load_site(setting, file.reading.clone(), file.site.clone())?;
    file.hidden = arguments.hidden.or(file.hidden);
    file.promise = arguments.promise.unwrap_or(file.promise);
    if let Some(path) = &arguments.checkpoints {
        file.checkpoints = read_checkpoints(path)?;
    }
    let mut coverage = file.check(&site);
    let pacing = file.check_pacing(&site, &mut coverage.faults);
    let scene = Scene {
        title: title(&setting.files.map),
        pacing: pacing.as_ref(),
        checkpoints: &file.checkpoints,
        hidden: file.hidden,
        site: &site,
        patrols: &file.patrols,
        sensor_range: file.sensor_range,
        coverage: &coverage,
        objective: file.objective,
        lower_bound: file.lower_bound,
    };
    if arguments.json {
        streams::print(Figures::to_json(&scene).as_bytes())?;
    }
    present(&scene, &arguments.pictures.paths)
}

pub fn world(arguments: &arguments::World) -> Result<ExitCode> {
    let (setting, folder) = (&arguments.planning.setting, &arguments.output);
    if folder.exists() {
        check_outputs(
            &setting.files,
            arguments.planning.checkpoints.clone(),
            &world::FILES.map(|name| folder.join(name)),
            &[],
        )?;
    }
    let mut options = arguments.planning.options()?;
    options.speed = options.speed.or(world::speed());
    let site = load_site(setting, ReadOptions::default(), world::site_options())?;
    world::check(&site)?;
    let plan = planned(&arguments.planning, &site, &options)?;
    let patrols = Patrol::numbered(&plan.routes);
    let scene = scene_of(&arguments.planning, &options, &site, &plan, &patrols);
    let source = world::Source {
        map: &setting.files.map,
        keepout: setting.files.keepout.as_deref(),
        checkpoints: arguments.planning.checkpoints.as_deref(),
        reading: &reading(&setting.files, ReadOptions::default()),
        options: &options,
    };
    world::write(folder, &scene, &source)?;
    present(&scene, &[])
}

pub fn clean(arguments: &arguments::Clean) -> Result<ExitCode> {
    let (files, folder) = (&arguments.files, &arguments.output);
    if folder.exists() {
        let written = cleaned::files(files.keepout.is_some()).iter();
        check_outputs(
            files,
            None,
            &Vec::from_iter(written.map(|name| folder.join(name))),
            &[],
        )?;
    }
    let map = Map::read(&files.map, &reading(files, ReadOptions::default()))?;
    let Shape::Grid(read) = &map.shape else {
        let cause = "a polygon has no cells to clean; `world` draws it as a map for Nav2";
        return Err(in_file(&files.map, cause));
    };
    let mut options = SiteOptions::default();
    if let Some(path) = &files.keepout {
        options.read_keepout(path)?;
    }
    for warning in map
        .warnings
        .iter()
        .chain(&review_files(&map, &options).map_err(|error| in_file(&files.map, error))?)
    {
        log::warn!("{}: {warning}", files.map.display());
    }
    let grid = read.cleaned();
    cleaned::write(folder, read, &grid, &options)?;
    let [before, after] = [read, &grid].map(|grid| grid.area_of(Cell::Free));
    log::info!(
        "{}: {:.2} m² of unknown cells are freed, which makes {after:.1} m² of free space; see {}",
        title(&files.map),
        after - before,
        folder.join(cleaned::PICTURE).display()
    );
    Ok(ExitCode::SUCCESS)
}

pub fn completions(shell: clap_complete::Shell) -> Result<ExitCode> {
    // The generator panics if its output is closed, so it gets a buffer.
    let mut script = vec![];
    let mut command = Arguments::command();
    let name = command.get_name().to_owned();
    clap_complete::generate(shell, &mut command, name, &mut script);
    // For bash, it takes the hyphen in our name for a subcommand's, and so completes no flags.
    let script = String::from_utf8_lossy(&script);
    let script = script.replace("watchman__subcmd__routes", "watchman__routes");
    streams::print(script.as_bytes()).map(|()| ExitCode::SUCCESS)
}

fn planned(planning: &Planning, site: &Site, options: &PlanOptions) -> Result<Plan> {
    progress::watch(|control| match planning.revisit {
        Some(revisit) => crate::plan_for_revisit(site, options, revisit, control),
        None => crate::plan(site, options, control),
    })
}

fn scene_of<'a>(
    planning: &Planning,
    options: &PlanOptions,
    site: &'a Site,
    plan: &'a Plan,
    patrols: &'a [Patrol],
) -> Scene<'a> {
    let setting = &planning.setting;
    Scene {
        title: title(&setting.files.map),
        site,
        patrols,
        sensor_range: options.range_on(site),
        coverage: &plan.coverage,
        objective: plan.objective,
        lower_bound: plan.lower_bound,
        pacing: plan.pacing.as_ref(),
        checkpoints: &plan.checkpoints,
        hidden: Some(planning.hidden),
    }
}

/// The file with its folder, since most maps are called `map.yaml`.
pub(super) fn title(map: &Path) -> String {
    let above = map.components().count().saturating_sub(2);
    PathBuf::from_iter(map.components().skip(above))
        .display()
        .to_string()
}

fn reading(files: &SiteFiles, mut options: ReadOptions) -> ReadOptions {
    options.nav2_grey |= files.nav2_grey;
    options
}

/// The site by the flags, and by `read` and `base` where no flag is given.
pub(super) fn load_site(setting: &Setting, read: ReadOptions, base: SiteOptions) -> Result<Site> {
    let map = Map::read(&setting.files.map, &reading(&setting.files, read))?;
    let mut options = SiteOptions {
        robot_radius: setting.robot_radius.or(base.robot_radius),
        start: setting.start.or(base.start),
        slack: setting.slack.or(base.slack),
        clean_map: setting.clean || base.clean_map,
        driving_margin: setting.driving_margin.or(base.driving_margin),
        wall_gap: setting.wall_gap.or(base.wall_gap),
        ..base
    };
    if let Some(path) = &setting.files.keepout {
        options.read_keepout(path)?;
    }
    let site = Site::new(&map, &options);
    // How the map was read may be why it gives no site.
    for warning in site.as_ref().map_or(&map.warnings[..], Site::warnings) {
        log::warn!("{}: {warning}", setting.files.map.display());
    }
    site.map_err(|error| in_file(&setting.files.map, error))
}

/// Refuses at the start what would fail, or destroy an input, at the end.
pub(super) fn check_outputs(
    files: &SiteFiles,
    other_inputs: impl IntoIterator<Item = PathBuf>,
    outputs: &[PathBuf],
    pictures: &[PathBuf],
) -> Result<()> {
    let maps = [Some(&files.map), files.keepout.as_ref()]
        .into_iter()
        .flatten();
    let inputs = maps.flat_map(|map| Map::files(map)).chain(other_inputs);
    let resolve = |path: &Path| {
        path.canonicalize()
            .or_else(|_| std::path::absolute(path))
            .ok()
    };
    let mut used: Vec<_> = inputs.filter_map(|path| resolve(&path)).collect();
    for picture in pictures {
        Format::of(picture)?;
    }
    for path in outputs.iter().chain(pictures) {
        check_writable(path)?;
        if let Some(place) = resolve(path) {
            if used.contains(&place) {
                return Err(in_file(
                    path,
                    "this command reads or writes that file already; choose another name",
                ));
            }
            used.push(place);
        }
    }
    Ok(())
}

fn present(scene: &Scene<'_>, pictures: &[PathBuf]) -> Result<ExitCode> {
    log::info!("{}", summary::of(scene));
    for fault in &scene.coverage.faults {
        log::error!("the plan does not hold: {fault}");
    }
    for path in pictures {
        scene.write(path)?;
    }
    Ok(if scene.coverage.holds() {
        ExitCode::SUCCESS
    } else {
        FAILED.into()
    })
}
