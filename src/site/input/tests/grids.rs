use std::io::Cursor;

use image::{DynamicImage, GrayImage, ImageFormat};

use super::*;

const YAML: &str = "image: m.pgm\nresolution: 0.05\norigin: [-1.5, 2.0, 0.0]\nnegate: 0\n\
                    occupied_thresh: 0.65\nfree_thresh: 0.196\n";
const GREYS: [u8; 6] = [0, 205, 254, 255, 128, 0];
const PGM: &[u8] = b"P5\n# a comment\n3 2\n255\n\x00\xcd\xfe\xff\x80\x00";

fn grid(free: [u8; 6]) -> Grid {
    let occupancy = free.map(|free| if free == 1 { 0 } else { 100 });
    Grid::from_occupancy(3, 2, 0.05, [-1.5, 2.0, 0.0], &occupancy).unwrap()
}

/// The image's last row comes first.
fn clean() -> Grid {
    grid([1, 0, 0, 0, 0, 1])
}

/// The grid of `map`, with every cell that is not free occupied.
fn freedom(map: &Map) -> Grid {
    let Shape::Grid(grid) = &map.shape else {
        panic!("{map:?} is no grid")
    };
    let cell = |&cell: &Cell| {
        if cell == Cell::Free {
            cell
        } else {
            Cell::Occupied
        }
    };
    Grid {
        cells: grid.cells.iter().map(cell).collect::<Vec<_>>().into(),
        ..grid.clone()
    }
}

/// The cells of a grid of 0.05 m whose image is 100 by 100 pixels of `grey`.
fn read_greys(grey: impl Fn(u32, u32) -> u8) -> (Vec<Cell>, Vec<String>) {
    let image = GrayImage::from_fn(100, 100, |x, y| [grey(x, 99 - y)].into());
    let map = read_image(&encode(image, ImageFormat::Png)).unwrap();
    let Shape::Grid(grid) = map.shape else {
        panic!()
    };
    (grid.cells.to_vec(), map.warnings)
}

fn read_yaml(yaml: &str) -> Result<Map> {
    read(&[("m.yaml", yaml.as_bytes()), ("m.pgm", PGM)])
}

fn read_image(image: &[u8]) -> Result<Map> {
    read(&[("m.yaml", YAML.as_bytes()), ("m.pgm", image)])
}

fn encode(image: impl Into<DynamicImage>, format: ImageFormat) -> Vec<u8> {
    let mut bytes = Cursor::new(vec![]);
    image.into().write_to(&mut bytes, format).unwrap();
    bytes.into_inner()
}

fn greys() -> DynamicImage {
    GrayImage::from_raw(3, 2, GREYS.to_vec()).unwrap().into()
}

#[test]
fn every_kind_of_image_is_read() {
    use ImageFormat::{Bmp, Gif, Png, Pnm, Tiff};
    let deep = GREYS.iter().flat_map(|&grey| [grey, grey]);
    let images = [
        PGM.to_vec(),
        b"P2\r\n# text\r\n3 2\r\n255\r\n0 205 254\r\n255 128 0".to_vec(),
        b"P2 3 2 15 0 9 15 15 7 0\n".to_vec(),
        b"P1 3 2 1 1 0 0 1 1\n".to_vec(),
        b"P4 3 2 \xc0\x60".to_vec(),
        b"P5 3 2 65535 ".iter().copied().chain(deep).collect(),
        include_bytes!("palette.png").to_vec(),
        include_bytes!("one_bit.png").to_vec(),
        encode(greys(), Png),
        encode(greys().to_luma_alpha8(), Png),
        encode(greys().to_rgb8(), Png),
        encode(greys().to_rgba8(), Png),
        encode(greys().to_luma16(), Png),
        encode(greys().to_luma_alpha16(), Png),
        encode(greys().to_rgb16(), Png),
        encode(greys().to_rgba16(), Png),
        encode(greys().to_rgb8(), Pnm),
        encode(greys(), Bmp),
        encode(greys().to_rgb8(), Bmp),
        encode(greys(), Tiff),
        encode(greys().to_luma16(), Tiff),
        encode(greys().to_rgba8(), Gif),
    ];
    for (i, image) in images.iter().enumerate() {
        assert_eq!(
            read_image(image).map(|map| freedom(&map)),
            Ok(clean()),
            "image {i}"
        );
    }
}

#[test]
fn colour_counts_by_luma_and_a_translucent_pixel_is_unknown() {
    let (yellow, magenta) = ([255, 255, 0, 255], [255, 0, 255, 255]);
    let pixels = [
        yellow,
        magenta,
        [255, 255, 255, 254],
        [255; 4],
        [0; 4],
        magenta,
    ];
    let image = image::RgbaImage::from_raw(3, 2, pixels.concat()).unwrap();
    let map = read_image(&encode(image, ImageFormat::Png)).unwrap();
    assert_eq!(freedom(&map), grid([1, 0, 0, 1, 0, 0]));
}

#[test]
fn the_noise_of_a_jpeg_does_not_free_unknown_cells() {
    let shade = |x: u32, y: u32| {
        if x >= 35 {
            254
        } else {
            203 + (x * y % 5) as u8
        }
    };
    let image = GrayImage::from_fn(64, 16, |x, y| [shade(x, y)].into());
    let jpeg = encode(image, ImageFormat::Jpeg);
    let map = read(&[
        ("m.yaml", YAML.replace("0.196", "0.25").as_bytes()),
        ("m.pgm", &jpeg),
    ]);
    let Shape::Grid(grid) = map.unwrap().shape else {
        panic!()
    };
    assert!(
        grid.cells
            .iter()
            .enumerate()
            .all(|(i, &cell)| (cell == Cell::Free) == (i % 64 >= 35))
    );
}

#[test]
fn a_truncated_image_is_refused_by_name() {
    use ImageFormat::{Bmp, Gif, Jpeg, Png, Pnm, Tiff};
    let noise = GrayImage::from_fn(99, 99, |x, y| [(x * x * y % 251) as u8].into());
    for format in [Pnm, Png, Bmp, Tiff, Gif, Jpeg] {
        let whole = encode(DynamicImage::from(noise.clone()).to_rgb8(), format);
        assert!(read_image(&whole).is_ok());
        assert_refused(read_image(&whole[..whole.len() * 3 / 4]), "truncated");
    }
    assert_refused(read_image(b"P2 3 2 255 0 0 0 0"), "truncated");
    assert_refused(read_image(b""), "m.pgm: ");
}

#[test]
fn yaml_is_read_as_each_editor_and_saver_writes_it() {
    let opencv = "%YAML:1.0\n---\nimage: \"m.pgm\"\nresolution: 5.0000000000000003e-02\n\
                  origin: [ -1.5000000000000000e+00, 2., 0. ]\nnegate: 0\n\
                  occupied_thresh: 6.5e-01\nfree_thresh: 1.96e-01\n";
    let matrix = "!!opencv-matrix\n   rows: 1\n   cols: 3\n   dt: d\n   data: [-1.5, 2., 0.]";
    for yaml in [
        opencv.into(),
        YAML.replace("[-1.5, 2.0, 0.0]", matrix),
        YAML.replace("[-1.5, 2.0, 0.0]", "\n- -1.5\n- 2\n- 0"),
        YAML.replace("negate: 0", "Negate: False\nMODE: Trinary\nsaved_by: me"),
        YAML.replace("negate: 0", "negate: no\nmode: SCALE"),
        YAML.replace(": ", ":\t"),
        YAML.replace(": ", ":\u{a0}"),
        YAML.replace("0.05", "'0.05'").replace("m.pgm", ".\\m.pgm"),
    ] {
        let map = read_yaml(&yaml).unwrap();
        assert_eq!((freedom(&map), map.warnings), (clean(), vec![]), "{yaml}");
    }
    for bytes in encodings(&YAML.replace("m.pgm", "\u{e9}tage 1.PGM")) {
        let map = read(&[("m.yaml", &bytes), ("\u{e9}tage 1.PGM", PGM)]);
        assert_eq!(freedom(&map.unwrap()), clean());
    }
}

#[test]
fn modes_and_thresholds_follow_nav2() {
    for (from, to, free) in [
        ("negate: 0", "negate: true", [0, 0, 1, 1, 0, 0]),
        ("negate: 0", "negate: 1\nmode: raw", [0, 0, 1, 1, 0, 0]),
        ("0.196", "0.25\nmode: scale", [1, 0, 0, 0, 1, 1]),
        ("0.196", "0.5", [1, 1, 0, 0, 0, 1]),
        ("0.196", "0", [1, 0, 0, 0, 0, 0]),
    ] {
        let map = read_yaml(&YAML.replace(from, to)).unwrap();
        assert_eq!(freedom(&map), grid(free), "{to}");
    }
}

#[test]
fn grey_205_is_unknown_unless_nav2s_reading_is_asked_for() {
    let yaml = YAML.replace("0.196", "0.25");
    let ours = read_yaml(&yaml).unwrap();
    assert_eq!(freedom(&ours), clean());
    assert!(ours.warnings[0].contains("1 cells of grey 205"));
    let options = ReadOptions {
        nav2_grey: true,
        ..ReadOptions::default()
    };
    let nav2 = read_with(&[("m.yaml", yaml.as_bytes()), ("m.pgm", PGM)], &options).unwrap();
    assert_eq!(
        (freedom(&nav2), nav2.warnings),
        (grid([1, 0, 0, 0, 1, 1]), vec![])
    );
}

#[test]
fn a_grey_is_told_by_what_it_fills() {
    use Cell::{Faint, Free, Occupied, Unknown};
    // The ground, a room's wall, its floor, and a line across that.
    for (greys, cells, warnings) in [
        ([205, 0, 254, 205], [Unknown, Occupied, Free, Unknown], 0),
        ([205, 0, 254, 128], [Unknown, Occupied, Free, Faint], 0),
        ([128, 0, 254, 128], [Unknown, Occupied, Free, Unknown], 0),
        ([255, 128, 255, 128], [Free, Faint, Free, Faint], 0),
        ([216, 0, 255, 250], [Unknown, Occupied, Free, Free], 1),
        ([235, 0, 235, 255], [Free, Occupied, Free, Free], 0),
    ] {
        let (read, said) = read_greys(|x, y| match x.abs_diff(50).max(y.abs_diff(50)) {
            38.. => greys[0],
            36.. => greys[1],
            _ => greys[if x == 50 { 3 } else { 2 }],
        });
        assert_eq!([0, 13, 30, 50].map(|x| read[5000 + x]), cells, "{greys:?}");
        assert_eq!(said.len(), warnings, "{said:?}");
    }
}

#[test]
fn a_mask_bars_only_what_is_fully_occupied() {
    for mode in ["trinary", "scale"] {
        let yaml = format!("{YAML}mode: {mode}");
        let folder = folder_of(&[("m.yaml", yaml.as_bytes()), ("m.pgm", PGM)]);
        let mask = Grid::read_keepout(&folder.path().join("m.yaml"));
        assert_eq!(mask, Ok(grid([1, 1, 0, 0, 1, 1])));
    }
}

#[test]
fn pale_paint_on_a_mask_is_noted_but_no_soft_edge() {
    // The widths of a black band and a grey one beside it.
    for (black, grey, is_noted) in [(0, 2, true), (20, 20, true), (20, 2, false), (0, 0, false)] {
        let shade = |x| {
            if x < black {
                0
            } else if x < black + grey {
                120
            } else {
                254
            }
        };
        let image = encode(
            GrayImage::from_fn(60, 20, |x, _| [shade(x)].into()),
            ImageFormat::Png,
        );
        let folder = folder_of(&[("m.yaml", YAML.as_bytes()), ("m.pgm", &image)]);
        let note = Grid::read_keepout(&folder.path().join("m.yaml"))
            .unwrap()
            .pale_paint;
        assert_eq!(
            note.map(|it| it.cause.contains("120")),
            is_noted.then_some(true)
        );
    }
}

#[test]
fn what_is_made_good_is_said() {
    for (from, to, warning) in [
        ("0.0]", "-nan]", "yaw is not a number"),
        ("m.pgm", "/home/robot/maps/m.pgm", "instead"),
        ("m.pgm", "C:\\maps\\M.PGM", "instead"),
        ("negate", "mdoe: raw\nnegate", "did you mean `mode`"),
    ] {
        let map = read_yaml(&YAML.replace(from, to)).unwrap();
        assert_eq!(freedom(&map), clean());
        assert!(map.warnings[0].contains(warning), "{:?}", map.warnings);
    }
    let turned = read_yaml(&YAML.replace("0.0]", "0.5]")).unwrap();
    assert!(turned.warnings[0].contains("turned by 0.5000 rad"));
    assert!(matches!(turned.shape, Shape::Grid(grid) if grid.origin.rotation.angle() > 0.49));
}

#[test]
fn an_absolute_image_path_is_followed() {
    let elsewhere = folder_of(&[("m.pgm", PGM)]);
    let yaml = YAML.replace("m.pgm", elsewhere.path().join("m.pgm").to_str().unwrap());
    assert_eq!(
        freedom(&read(&[("m.yaml", yaml.as_bytes())]).unwrap()),
        clean()
    );
}

#[test]
fn a_wrong_description_is_refused_with_its_cause() {
    for (from, to, cause) in [
        ("m.pgm", "old.pgm", "if it was renamed to"),
        ("image", "imgae", "did you mean `image`"),
        ("resolution", "resoluton", "did you mean `resolution`"),
        (
            "free_thresh",
            "free_threshold",
            "did you mean `free_thresh`",
        ),
        ("negate: 0\n", "", "`negate` is missing"),
        ("negate: 0", "negate: 0\nnegate: 1", "given twice"),
        (
            "negate: 0",
            "negate: 0\nmode: binary",
            "expected trinary, scale or raw",
        ),
        ("0.05", "0,05", "`resolution`: \"0,05\" has a decimal comma"),
        ("0.05", "0", "resolution must be a positive number"),
        ("0.05", ".nan", "not NaN"),
        ("-1.5", "-1,5", "decimal comma"),
        ("-1.5", "-nan", "not a number"),
        (", 0.0]", "]", "expected [x, y, yaw]"),
        ("0.196", "25", "from 0 to 1"),
        ("0.196", "0.9", "swapped"),
        ("negate", "\tnegate", "line 4"),
    ] {
        assert_refused(read_yaml(&YAML.replace(from, to)), cause);
    }
    assert_refused(read(&[("m.pgm", PGM)]), "an image alone has no resolution");
    assert_refused(
        read(&[("m.pgm", PGM), ("m.yaml", YAML.as_bytes())]),
        "m.yaml instead",
    );
}

#[test]
fn an_occupancy_grid_is_checked() {
    let make = |width, resolution, x| {
        Grid::from_occupancy(width, 1, resolution, [x, 0., 0.], &[-1, 0, 25, 26, 100])
    };
    assert_eq!(
        *make(5, 0.1, 0.0).unwrap().cells,
        [
            Cell::Unknown,
            Cell::Free,
            Cell::Free,
            Cell::Faint,
            Cell::Occupied
        ]
    );
    assert_refused(make(4, 0.1, 0.0), "disagrees with its data");
    assert_refused(make(0, 0.1, 0.0), "empty");
    assert_refused(make(usize::MAX, 0.1, 0.0), "more than the limit");
    assert_refused(make(5, f64::NAN, 0.0), "resolution");
    assert_refused(make(5, 0.1, f64::NAN), "not a number");
    assert_refused(make(5, 0.1, 1e12), "past the limit");
}

#[test]
fn floor_that_fades_out_on_a_topic_is_warned_of_but_no_soft_edge() {
    for (faded_columns, is_warned_of) in [(40, true), (4, false)] {
        let occupancy = |cell| if cell % 100 < faded_columns { 35 } else { 0 };
        let cells = Vec::from_iter((0..100 * 100).map(occupancy));
        let grid = Grid::from_occupancy(100, 100, 0.05, [0.0; 3], &cells).unwrap();
        let warnings = Map::from(grid).warnings.concat();
        assert_eq!(warnings.starts_with("10 m² look like floor"), is_warned_of);
        assert_eq!(warnings.is_empty(), !is_warned_of);
    }
}
