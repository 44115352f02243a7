//! A run: find what is stale, make it, check it and record it.

mod build_job;
#[cfg_attr(not(feature = "cluster"), path = "no_cluster.rs")]
pub mod cluster;
#[cfg(test)]
mod faulty_store;
mod ledger;
mod log_jobs;
mod logs;
mod outlook;
mod plans;
mod records;
mod staleness;
mod summary;
mod tables;
mod workers;

use std::ops::RangeInclusive;
use std::sync::Arc;
use std::time::Instant;

pub use outlook::{day_ranges, outlook};
pub use summary::Summary;
use tokio::runtime::Handle;

use self::ledger::Ledger;
use self::logs::Listed;
use self::plans::{Blueprint, Plans};
use self::workers::Workers;
use crate::error::Result;
use crate::pipeline::Pipeline;
use crate::pipeline::inputs::Inputs;
use crate::query::engine::Limits;
use crate::store::Folder;
use crate::store::day::Day;

/// Called with the name of a phase, how much of it is done, and its size.
pub type Progress = Arc<dyn Fn(&str, usize, usize) + Send + Sync>;

#[derive(Clone, Default)]
pub struct Options {
    pub from: Option<Day>,
    pub to: Option<Day>,
    pub full_refresh: bool,
    pub limits: Limits,
    pub cluster: Option<String>,
    pub progress: Option<Progress>,
}

impl Options {
    /// The days asked for, widened by those that a margin reaches into.
    fn days(&self, margin_us: i64) -> RangeInclusive<Day> {
        let (earliest, latest) = (Day::of(-1 << 52), Day::of(1 << 53));
        self.from.map_or(earliest, |day| Day::of(day.span_us(margin_us).start))
            ..=self.to.map_or(latest, |day| Day::of(day.span_us(margin_us).end - 1))
    }

    fn report(&self, phase: &str, done: usize, total: usize) {
        self.progress.iter().for_each(|progress| progress(phase, done, total));
    }
}

/// Everything that is read and checked before the output is touched.
struct Prepared<'a> {
    pipeline: &'a Pipeline,
    options: &'a Options,
    listed: Listed,
    inputs: Inputs,
    plans: Arc<Plans>,
}

impl<'a> Prepared<'a> {
    async fn new(pipeline: &'a Pipeline, options: &'a Options) -> Result<Self> {
        crate::query::Days::new(options.from, options.to)?;
        pipeline.doubts().iter().for_each(|doubt| tracing::warn!("{}: {doubt}", pipeline.path.display()));
        let listed = Listed::new(pipeline).await?;
        let inputs = tokio::task::block_in_place(|| Inputs::load(pipeline, &Handle::current()))?;
        let plans = Plans::new(Blueprint::new(pipeline, &inputs)?, options.limits.memory_bytes).await?;
        Ok(Self { pipeline, options, listed, inputs, plans: Arc::new(plans) })
    }
}

pub async fn run(pipeline: &Pipeline, options: &Options) -> Result<Summary> {
    run_in(Folder::open(&pipeline.output)?, pipeline, options).await
}

async fn run_in(folder: Folder, pipeline: &Pipeline, options: &Options) -> Result<Summary> {
    let started = Instant::now();
    let prepared = Prepared::new(pipeline, options).await?;
    let workers = Workers::new(&folder, &prepared).await?;
    let mut ledger = Ledger::open(folder).await?;
    let mut summary = Summary::new(&ledger);
    let outcome = work(&prepared, &workers, &mut ledger, &mut summary).await;
    summary.seconds = started.elapsed().as_secs_f64();
    // The first failure is the one to report, even if recording it fails too.
    let recorded = records::finish(&prepared, &mut ledger, &summary, outcome.as_ref().err()).await;
    ledger.lock.release().await;
    outcome.and(recorded)?;
    Ok(summary)
}

async fn work(prepared: &Prepared<'_>, workers: &Workers, ledger: &mut Ledger, summary: &mut Summary) -> Result<()> {
    records::start(prepared, ledger, summary).await?;
    let clock = Instant::now();
    logs::update(prepared, workers, ledger, summary).await?;
    summary.read_s = clock.elapsed().as_secs_f64();
    records::store_inputs(prepared, ledger).await?;
    tables::update(prepared, workers, ledger, summary).await?;
    summary.stages_s = clock.elapsed().as_secs_f64() - summary.read_s;
    records::store_checks(ledger).await?;
    summary.add_findings(prepared, ledger).await
}
