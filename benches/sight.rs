//! Times a visibility query, point location included, from points spread over a map.
//!
//!     cargo bench --bench sight -- MAP...

use std::error::Error;
use std::time::Instant;

use rand::SeedableRng;
use rand::seq::SliceRandom;
use watchman_routes::internal::geometry::{Mesh, Segment, scan};
use watchman_routes::{Map, ReadOptions, Site, SiteOptions};

const QUERIES: usize = 50_000;
const ROUNDS: usize = 5;

fn main() -> Result<(), Box<dyn Error>> {
    println!("| map | wedges per query | time per query, µs |\n| --- | ---: | ---: |");
    for path in std::env::args()
        .skip(1)
        .filter(|argument| argument != "--bench")
    {
        let map = Map::read(path.as_ref(), &ReadOptions::default())?;
        let mut options = SiteOptions::default();
        (options.driving_margin, options.wall_gap) = (Some(0.0), Some(0.0));
        let site = Site::new(&map, &options)?;
        let mesh = Mesh::new(site.free())?;
        let mut eyes = scan::spread(std::slice::from_ref(site.free()), QUERIES, 1.0);
        // In scan order, each query would find its triangles in the cache.
        eyes.shuffle(&mut rand_pcg::Pcg64Mcg::seed_from_u64(0));

        let (mut wedges, mut count) = (vec![], 0);
        let rounds = (0..ROUNDS).map(|_| {
            let began = Instant::now();
            for &eye in &eyes {
                mesh.visibility_polygon(eye, f64::INFINITY, &mut wedges);
                count += wedges.len();
            }
            began.elapsed().as_secs_f64() / eyes.len() as f64
        });
        let mut times: Vec<f64> = rounds.collect();
        times.sort_by(f64::total_cmp);

        for &eye in eyes.iter().take(100) {
            mesh.visibility_polygon(eye, f64::INFINITY, &mut wedges);
            for wedge in &wedges {
                let ray = Segment::new(wedge.cone.right, wedge.cone.left).at(0.5) - eye;
                let to = |share: f64| Segment::new(eye, eye + ray * wedge.reach(eye, ray) * share);
                assert!(mesh.is_clear(to(1.0 - 1e-7)) && !mesh.is_clear(to(1.0 + 1e-7)));
            }
        }
        let median = 1e6 * times[ROUNDS / 2];
        println!(
            "| {path} | {} | {median:.1} |",
            count / (ROUNDS * eyes.len())
        );
    }
    Ok(())
}
