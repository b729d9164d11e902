//! The subcommands `plan`, `verify`, `world`, `clean` and `completions`.

use std::process::ExitCode;

use clap::CommandFactory;

use super::arguments::{self, Arguments};
use super::files::{Output, check_folder, check_outputs, inputs, read_map, read_site, title};
use super::planning::{Planned, present};
use super::streams;
use crate::Result;
use crate::export::{cleaned, world};
use crate::settings::PlanningSettings;
use crate::site::input::{Cell, Shape, in_file};
use crate::site::review_files;
use crate::store::{Figures, PlanFile, Scene, write_whole};

pub fn plan(arguments: &arguments::Plan) -> Result<ExitCode> {
    let (planning, pictures) = (&arguments.planning, &arguments.pictures.paths);
    let (map, mut settings) = (
        &planning.flags.map,
        planning.over(PlanningSettings::default())?,
    );
    let output = arguments.output.clone().filter(|path| path != "-");
    let outputs = output
        .as_deref()
        .map(Output::Plan)
        .into_iter()
        .chain(Output::pictures(pictures));
    check_outputs(&inputs(map, &settings), outputs)?;
    let site = read_site(map, &mut settings)?;
    let planned = Planned::new(&site, &settings.plan, planning.revisit)?;
    planned.show(map, &site, &settings.plan, |scene| {
        let json = PlanFile::to_json(scene, &settings);
        match &output {
            Some(path) => write_whole(path, json.as_bytes())?,
            None => streams::print(json.as_bytes())?,
        }
        present(scene, pictures)
    })
}

pub fn verify(arguments: &arguments::Verify) -> Result<ExitCode> {
    let (map, pictures) = (&arguments.flags.map, &arguments.pictures.paths);
    let mut inputs = inputs(map, &arguments.flags.over(PlanningSettings::default()));
    inputs.push(arguments.plan.clone());
    check_outputs(&inputs, Output::pictures(pictures))?;
    let mut file = PlanFile::read(&arguments.plan)?;
    file.settings = arguments.flags.over(file.settings);
    let site = read_site(map, &mut file.settings)?;
    let mut coverage = file.check(&site);
    let pacing = file.check_pacing(&site, &mut coverage);
    let options = &file.settings.plan;
    let scene = Scene {
        title: title(map),
        pacing: pacing.as_ref(),
        checkpoints: &options.checkpoints,
        site: &site,
        patrols: &file.patrols,
        sensor_range: options.range_on(&site),
        coverage: &coverage,
        objective: options.objective,
        lower_bound: file.lower_bound,
        time: None,
    };
    if arguments.json {
        streams::print(Figures::to_json(&scene).as_bytes())?;
    }
    present(&scene, pictures)
}

pub fn world(arguments: &arguments::World) -> Result<ExitCode> {
    let (planning, folder) = (&arguments.planning, &arguments.output);
    let (map, mut settings) = (
        &planning.flags.map,
        planning.over(PlanningSettings::for_fleet())?,
    );
    check_folder(&inputs(map, &settings), folder, &world::FILES)?;
    let site = read_site(map, &mut settings)?;
    world::check(&site)?;
    let planned = Planned::new(&site, &settings.plan, planning.revisit)?;
    planned.show(map, &site, &settings.plan, |scene| {
        let settings = &settings;
        world::write(folder, scene, &world::Source { map, settings })?;
        present(scene, &[])
    })
}

pub fn clean(arguments: &arguments::Clean) -> Result<ExitCode> {
    let (path, folder) = (&arguments.flags.map, &arguments.output);
    let mut settings = arguments.flags.over(PlanningSettings::default());
    let written = cleaned::files(settings.keepout_file.is_some());
    check_folder(&inputs(path, &settings), folder, written)?;
    let map = read_map(path, &mut settings)?;
    let Shape::Grid(read) = &map.shape else {
        let cause = "a polygon has no cells to clean; `world` draws it as a map for Nav2";
        return Err(in_file(path, cause));
    };
    let warnings = review_files(&map, &settings.site).map_err(|error| in_file(path, error))?;
    for warning in map.warnings.iter().chain(&warnings) {
        log::warn!("{}: {warning}", path.display());
    }
    let grid = read.cleaned();
    cleaned::write(folder, read, &grid, &settings.site)?;
    let [before, after] = [read, &grid].map(|grid| grid.area_of(Cell::Free));
    log::info!(
        "{}: {:.2} m² of unknown cells are freed, which makes {after:.1} m² of free space; see {}",
        title(path),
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
