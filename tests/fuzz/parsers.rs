//! Good files with random damage: each is read or refused by name, and nothing panics.

use std::io::Cursor;
use std::path::Path;
use std::sync::LazyLock;

use image::{DynamicImage, GrayImage, ImageFormat};
use rand::Rng;
use rand::seq::IndexedRandom;
use watchman_routes::internal::store::PlanFile;
use watchman_routes::{Error, Grid, Map, ReadOptions, Site, SiteOptions};

use crate::Random;

const MAP: &str = "image: m.img\nmode: trinary\nresolution: 0.5\norigin: [-1.0, 2.0, 0.3]\n\
                   negate: 0\noccupied_thresh: 0.65\nfree_thresh: 0.25\n";
const PLAN: &str = r#"{"format_version":1,"robots":1,"objective":"min-sum","robot_radius":0.1,
    "sensor_range":null,"start":[1,1],"driving_margin":0,"lower_bound":0.5,"nav2_grey":false,
    "keepout":{"width":3,"height":2,"resolution":1,"origin":[0,0,0],"runs":[2,1,3]},
    "zones":[[[[0,0],[1,0],[1,1]]]],"slack":0.05,"clean_map":true,
    "areas":[{"name":"a","outline":[[0,0],[4,0],[4,4]],"holes":[[[2,1],[3,1],[3,2]]]}],
    "routes":[{"name":"a","length":2,"points":[[1,1],[3,1]],"times":[0,4]}]}"#;
const TEXTS: [(&str, &str); 9] = [
    (
        "a.wkt",
        "SRID=3857;MULTILINESTRING((0 0,9 0),(9 7,9 0),(9 7,0 7,0 0),(2 2,2 3,3 3,2 2),(4 4,5 5))",
    ),
    (
        "a.yaml",
        "zones:\n- [[0, 0], [9, 0], [9, 7]]\n- {name: b, points: [[6, 1], [8, 1], [8, 3]]}\n",
    ),
    (
        "a.wkt",
        "SRID=25832;MULTIPOLYGON Z (((0 0 1,9 0 1,9 7 1,0 7 1),(2 2 0,2 3 0,3 3 0)))",
    ),
    (
        "a.txt",
        "id,wkt\n1,\"GEOMETRYCOLLECTION(POINT(1 1),POLYGON((0 0,8 1,4 6,0 0)))\"",
    ),
    (
        "a.geojson",
        r#"{"type":"FeatureCollection","features":[{"type":"Feature","geometry":{"type":"Polygon","coordinates":[[[0,0],[9,0],[9,7]],[[6,1],[8,1],[8,3]]]}}]}"#,
    ),
    (
        "a.yaml",
        "outline: [&a [0, 0], [9, 0], [9, 7], *a]\nholes:\n- [[6, 1], [8, 1], [8, 3]]\n",
    ),
    (
        "a.yaml",
        "polygon:\n  points:\n  - {x: 0, y: 0}\n  - {x: 5, y: 0}\n  - {x: 0, y: 5}\n---\n",
    ),
    ("m.yaml", MAP),
    ("plan.json", PLAN),
];
const WORDS: &str = "( ) [ ] { } , : ; - . \" ' # & * ! | \n \r \t \0 0 1 -1 e9 e-9 e308 e-320 \
    99999 18446744073709551616 nan .inf null true EMPTY POLYGON Z --- %YAML:1.0 *a \u{a0} \u{e9} \
    \u{2212} \u{feff}";

static IMAGES: LazyLock<Vec<Vec<u8>>> = LazyLock::new(|| {
    use ImageFormat::{Bmp, Gif, Jpeg, Png, Pnm, Tiff};
    let grey = |x: u32, y: u32| [254, 254, 254, 254, 205, 0][(x * y % 13).min(5 - x % 6) as usize];
    let image = DynamicImage::from(GrayImage::from_fn(9, 7, |x, y| [grey(x, y)].into())).to_rgb8();
    let encode = |format| {
        let mut bytes = Cursor::new(vec![]);
        image.write_to(&mut bytes, format).unwrap();
        bytes.into_inner()
    };
    let by_hand = [
        &b"P2 2 2 255 254 254 254 0\n"[..],
        b"P5\n#\n2 2\n255\n\xfe\xfe\xfe\0",
    ];
    let encoded = [Bmp, Gif, Jpeg, Png, Pnm, Tiff].map(encode);
    encoded
        .into_iter()
        .chain(by_hand.map(<[u8]>::to_vec))
        .collect()
});

fn damage(random: &mut Random, bytes: &[u8]) -> Vec<u8> {
    let words: Vec<_> = WORDS.split(' ').collect();
    let mut bytes = bytes.to_vec();
    for _ in 0..*[1, 1, 1, 2, 3, 8].choose(random).unwrap() {
        let from = random.random_range(0..=bytes.len());
        let to = (from + random.random_range(0..12)).min(bytes.len());
        let next = (from + 1).min(bytes.len());
        let (end, patch) = match random.random_range(0..12) {
            0 => (bytes.len(), vec![]),
            1 => (to, vec![]),
            2 => (from, bytes[from..to].repeat(random.random_range(1..40))),
            3..6 => (next, vec![random.random()]),
            6..8 => (next, vec![random.random_range(b'0'..=b'9')]),
            _ => (from, words.choose(random).unwrap().as_bytes().to_vec()),
        };
        bytes.splice(from..end, patch);
    }
    bytes
}

pub fn case(random: &mut Random, folder: &Path) {
    let (name, text) = if random.random_ratio(1, 4) {
        ("m.yaml", MAP)
    } else {
        *TEXTS.choose(random).unwrap()
    };
    let (mut text, mut image) = (
        text.as_bytes().to_vec(),
        IMAGES.choose(random).unwrap().clone(),
    );
    let victim = if name == "m.yaml" && random.random() {
        &mut image
    } else {
        &mut text
    };
    *victim = damage(random, victim);
    let path = folder.join(name);
    std::fs::write(&path, text).unwrap();
    std::fs::write(folder.join("m.img"), image).unwrap();
    let outcome = match name {
        "plan.json" => PlanFile::read(&path).map(drop),
        "m.yaml" if random.random_ratio(1, 4) => Grid::read_keepout(&path).map(drop),
        _ if random.random_ratio(1, 5) => SiteOptions::default().read_keepout(&path),
        _ => Map::read(&path, &ReadOptions::default()).map(|map| {
            let site = Site::new(&map, &SiteOptions::default());
            assert!(matches!(site, Ok(_) | Err(Error::BadInput(_))), "{site:?}");
            site.iter().for_each(|site| _ = site.warnings());
        }),
    };
    if let Err(error) = outcome {
        assert!(
            matches!(&error, Error::BadInput(message) if message.contains(name)),
            "{error}"
        );
    }
}
