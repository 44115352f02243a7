//! The Rust API.

use downwind::arrow::array::AsArray;
use downwind::arrow::datatypes::Float64Type;
use downwind::{Pipeline, Results, RunOptions};

use crate::support::{assert_near, bench};

#[test]
fn load_run_query() {
    let project = bench::project();
    let pipeline = Pipeline::load_with(project.path("pipeline.toml"), &["ei_co2_g_per_kg=1580"]).unwrap();
    assert!(pipeline.results().unwrap_err().is_usage());
    let summary = pipeline.run(&RunOptions::default()).unwrap();
    assert!(!summary.input_was_set_aside() && !summary.a_check_failed() && summary.to_string().contains("3 accepted"));
    let results = Results::open(project.path("out").to_str().unwrap()).unwrap();
    let rows = results.query("select avg(ei) from emission_indices").unwrap();
    assert_near(rows.column(0).as_primitive::<Float64Type>().value(0), 2.5 * bench::NOX_G_PER_KG, 1e-4);
    assert_eq!(results.query("select * from plums").unwrap_err().help(), Some("did you mean `plumes`?"));
}

#[cfg(feature = "polars")]
#[path = "../../examples/data_frame.rs"]
#[expect(dead_code, reason = "its `main` is for `cargo run`")]
mod data_frame;

#[cfg(feature = "polars")]
#[test]
fn the_polars_example() {
    let project = bench::project();
    let frame = data_frame::nox_by_plume(project.path("pipeline.toml").to_str().unwrap()).unwrap();
    assert_eq!(frame.shape(), (3, 4));
    assert!(frame.column("peak_time").unwrap().dtype().is_datetime());
    assert_near(frame.column("ei").unwrap().f64().unwrap().iter().flatten().sum(), 15.0 * bench::NOX_G_PER_KG, 1e-4);
}
