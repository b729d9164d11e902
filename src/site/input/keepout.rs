//! Where robots must not drive: a painted mask, or zones that are drawn as polygons.

use std::path::Path;

use super::{Description, Grid, Parsed, describe, in_file, map_server};
use crate::Result;
use crate::geometry::Polygon;
use crate::site::SiteOptions;

impl SiteOptions {
    /// Reads a keep-out file in place of [`keepout`](Self::keepout) and
    /// [`keepout_zones`](Self::keepout_zones): a mask, or polygons as WKT, GeoJSON or YAML.
    pub fn read_keepout(&mut self, path: &Path) -> Result<()> {
        (self.keepout, self.keepout_zones) = logging(path, |warnings| read(path, warnings))?;
        Ok(())
    }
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
