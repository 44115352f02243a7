//! Runs a pipeline, and takes its NOx indices into Polars: `cargo run --features polars --example data_frame`.

use downwind::polars::frame::DataFrame;
use downwind::{Pipeline, RunOptions};

pub fn nox_by_plume(path: &str) -> downwind::Result<DataFrame> {
    let pipeline = Pipeline::load(path)?;
    pipeline.run(&RunOptions::default())?;
    pipeline.results()?.data_frame(
        "select peak_time, engine, activity, ei from plumes join emission_indices using (plume_id)
         where accepted and channel = 'nox' order by peak_time",
    )
}

fn main() -> downwind::Result<()> {
    println!("{}", nox_by_plume("pipelines/example.toml")?);
    Ok(())
}
