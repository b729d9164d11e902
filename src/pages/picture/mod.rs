//! The picture of a scene: the map, a colour for each robot, a legend and a scale.

mod heat;
mod legend;
mod map;
mod stripes;

use resvg::tiny_skia;
use resvg::usvg::{self, FontData, FontKey};

use super::describe::escape;
use crate::geometry::{Bounds, Point, Vector};
use crate::store::Scene;

/// The size that the map is fitted into, in pixels.
const MAP_SIZE: Vector = Vector::new(1100.0, 1100.0);
/// The page is at least wide enough for its text.
const LEAST_WIDTH: f64 = 760.0;
const MARGIN: f64 = 24.0;
const HEADER_HEIGHT: f64 = 110.0;
/// A PNG has this many pixels to each of the SVG's, to stay sharp on dense screens.
const PNG_SCALE: f32 = 1.5;
const TEXT_COLOUR: &str = "#18212e";
const ALARM_COLOUR: &str = "#c2410c";
const SUBTITLE_COLOUR: &str = "#4a5668";

/// Where the map lies on the page.
struct View {
    frame: Bounds,
    /// Pixels to the metre.
    scale: f64,
    top_left: Point,
    page_width: f64,
}

impl View {
    fn around(frame: Bounds) -> Self {
        let scale = MAP_SIZE.component_div(&frame.size()).min();
        let width = frame.size().x * scale;
        let page_width = (width + 2.0 * MARGIN).max(LEAST_WIDTH).round();
        let top_left = Point::new((page_width - width) / 2.0, HEADER_HEIGHT);
        Self {
            frame,
            scale,
            top_left,
            page_width,
        }
    }

    fn size(&self) -> Vector {
        self.frame.size() * self.scale
    }

    /// A point far off the map, as a broken plan may have, stays within a page's width of it.
    fn place(&self, point: Point) -> Point {
        let offset = Vector::new(point.x - self.frame.low.x, self.frame.high.y - point.y);
        self.top_left + (offset * self.scale).map(|v| v.clamp(-MAP_SIZE.x, 2.0 * MAP_SIZE.x))
    }
}

pub fn svg(scene: &Scene<'_>) -> String {
    let view = View::around(scene.frame());
    let walls = scene.site.known_walls();
    let (legend, bottom) = legend::draw(scene, walls.is_some(), &view);
    let (width, height) = (view.page_width, (bottom + MARGIN).round());
    let alarm = scene.shortfall().map(|it| format!(": {it}"));
    let alarm = alarm.unwrap_or_default();
    let longest_title = (width / 12.0) as usize - alarm.len();
    let title = escape(&shorten(&scene.title, longest_title));
    let verdict = match scene.coverage.holds() {
        true => "",
        false => "; the plan does not hold",
    };
    let (fleet, floor) = (scene.fleet(), scene.floor());
    let map = map::draw(scene, walls.as_deref(), &view);
    format!(
        r##"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}" font-family="Ubuntu, Helvetica, Arial, sans-serif" font-size="16" fill="{TEXT_COLOUR}">
<title>{title}{alarm}</title>
<rect width="{width}" height="{height}" fill="#fff"/>
<text x="{MARGIN}" y="42" font-size="24">{title}<tspan fill="{ALARM_COLOUR}">{alarm}</tspan></text>
<text x="{MARGIN}" y="69" fill="{SUBTITLE_COLOUR}">{fleet}{verdict}</text>
<text x="{MARGIN}" y="91" fill="{SUBTITLE_COLOUR}">{floor}</text>
{map}{legend}</svg>
"##
    )
}

pub fn png(scene: &Scene<'_>) -> Result<Vec<u8>, String> {
    let resolvers = usvg::Resolvers {
        font: &BuiltInFont,
        ..usvg::Resolvers::default()
    };
    let tree = usvg::Tree::from_str(&svg(scene), &usvg::Options::default(), &resolvers);
    let tree = tree.map_err(|error| error.to_string())?;
    let size = tree.size().to_int_size().scale_by(PNG_SCALE);
    let pixmap = size.and_then(|size| tiny_skia::Pixmap::new(size.width(), size.height()));
    let mut pixmap = pixmap.ok_or("the picture has no size")?;
    pixmap.fill(tiny_skia::Color::WHITE);
    let zoom = tiny_skia::Transform::from_scale(PNG_SCALE, PNG_SCALE);
    resvg::render(&tree, zoom, &mut pixmap.as_mut());
    pixmap.encode_png().map_err(|error| error.to_string())
}

/// With a font of its own, a PNG is the same on a machine that has none.
struct BuiltInFont;

impl usvg::FontResolver for BuiltInFont {
    fn select_font(&self, _: &usvg::Font) -> Option<FontKey> {
        Some(FontKey(0))
    }

    fn select_fallback(&self, _: char, _: &usvg::Font, _: &[FontKey]) -> Option<FontKey> {
        None
    }

    fn load(&self, _: FontKey) -> Option<FontData> {
        Some(FontData::new(epaint_default_fonts::UBUNTU_LIGHT, 0))
    }
}

/// The end of `text`, which says the most in a path or a namespace.
fn shorten(text: &str, most: usize) -> String {
    match text.chars().count().saturating_sub(most) {
        0 => text.into(),
        excess => format!("…{}", String::from_iter(text.chars().skip(excess + 1))),
    }
}
