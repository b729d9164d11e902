//! Reads where robots must not drive: a painted mask, or zones that are drawn as polygons.

use std::path::Path;

use super::raster::mask;
use super::{Grid, MapFile, in_file, parse_file};
use crate::Result;
use crate::geometry::Polygon;

/// The mask or the zones of a keep-out file. Warnings are logged.
pub fn read(path: &Path) -> Result<(Option<Grid>, Vec<Polygon>)> {
    let mut warnings = vec![];
    let areas = parse_file(path, &mut warnings).and_then(|file| match file {
        MapFile::Image(document) => {
            let mask = mask::read(path, &document, &mut warnings)?;
            Ok((Some(mask), vec![]))
        }
        MapFile::Drawing(drawing) => Ok((None, drawing.zones(&mut warnings)?)),
    });
    for warning in warnings {
        log::warn!("{}: {warning}", path.display());
    }
    areas.map_err(|cause| in_file(path, cause))
}

impl Grid {
    /// Reads a keep-out mask. As with Nav2's keep-out filter, robots may drive on all but its fully
    /// occupied cells.
    pub fn read_keepout(path: &Path) -> Result<Self> {
        let (mask, _) = read(path)?;
        mask.ok_or_else(|| in_file(path, "expected a mask, found polygons"))
    }
}
