//! Where robots must not drive: a painted mask, or zones that are drawn as polygons.

use std::path::Path;

use super::{Description, Grid, Parsed, describe, in_file, map_server};
use crate::Result;
use crate::geometry::Polygon;

/// The mask or the zones of a keep-out file.
pub fn read_areas(path: &Path) -> Result<(Option<Grid>, Vec<Polygon>)> {
    logging(path, |warnings| read(path, warnings))
}

impl Grid {
    /// Reads a keep-out mask. Its free cells are where robots may drive: as with Nav2's keep-out
    /// filter, all but the fully occupied ones.
    pub fn read_keepout(path: &Path) -> Result<Self> {
        logging(path, |warnings| {
            let mask = read(path, warnings)?.0;
            mask.ok_or_else(|| "expected a mask, found polygons".into())
        })
    }
}

fn read(path: &Path, warnings: &mut Vec<String>) -> Parsed<(Option<Grid>, Vec<Polygon>)> {
    Ok(match describe(path, warnings)? {
        Description::Image(document) => {
            let mask = map_server::read_mask(path, &document, warnings)?;
            (Some(mask), vec![])
        }
        Description::Drawing(drawing) => (None, drawing.zones(warnings)?),
    })
}

fn logging<T>(path: &Path, read: impl FnOnce(&mut Vec<String>) -> Parsed<T>) -> Result<T> {
    let mut warnings = vec![];
    let outcome = read(&mut warnings);
    for warning in warnings {
        log::warn!("{}: {warning}", path.display());
    }
    outcome.map_err(|cause| in_file(path, cause))
}
