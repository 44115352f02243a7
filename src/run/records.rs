//! The tables that a run keeps about itself and its inputs: where every number came from.

use std::collections::BTreeMap;

use datafusion::arrow::array::{AsArray, RecordBatch};

use super::ledger::{Ledger, PartName};
use super::log_jobs::rejected_rows;
use super::logs::REJECTED_ROWS;
use super::staleness::{Assessor, table_hash};
use super::{Prepared, Summary};
use crate::error::{Error, Result};
use crate::ingest::Rejected;
use crate::pipeline::inputs;
use crate::store::columns::{TableOf, column};
use crate::store::manifest::{FileRecord, part_path};
use crate::store::{hash, redact};

type Small<'a> = (PartName, &'a str, RecordBatch, String);

fn whole(table: &str) -> PartName {
    (table.to_owned(), part_path(None, super::build_job::PART))
}

fn small(name: PartName, about: &str, batch: RecordBatch) -> Result<Small<'_>> {
    let key = table_hash(&batch)?;
    Ok((name, about, batch, key))
}

pub fn hand_rejections_part() -> PartName {
    whole(REJECTED_ROWS.0)
}

fn run_row(prepared: &Prepared, summary: &Summary, status: &str, error: Option<&Error>) -> Result<Small<'static>> {
    let (pipeline, options) = (prepared.pipeline, prepared.options);
    let hashes: BTreeMap<String, String> = pipeline
        .stages
        .iter()
        .map(|stage| {
            (
                format!("{}{}", if stage.is_check() { "check " } else { "" }, stage.name),
                hash::sha256(stage.sql.as_bytes()),
            )
        })
        .collect();
    let is_over = status != "unfinished";
    let batch = TableOf::new(&[()])
        .text("run_id", |()| &summary.run_id)
        .text("status", |()| status)
        .time("start_time", |()| summary.start_us)
        .number("seconds", |()| is_over.then_some(summary.seconds))
        .number("read_s", |()| is_over.then_some(summary.read_s))
        .number("stages_s", |()| is_over.then_some(summary.stages_s))
        .text("version", |()| crate::BUILD)
        .text("pipeline", |()| pipeline.path.display().to_string())
        .text("pipeline_sha256", |()| &pipeline.sha256)
        .day("from_day", |()| options.from)
        .day("to_day", |()| options.to)
        .flag("full_refresh", |()| options.full_refresh)
        .flag("on_cluster", |()| options.cluster.is_some())
        .text("parameters", |()| serde_json::json!(pipeline.parameters.0).to_string())
        .text("sql_sha256", |()| serde_json::json!(hashes).to_string())
        .count("files_read", |()| summary.files_read as u64)
        .count("days_built", |()| summary.days_built.len() as u64)
        .text("stages", |()| serde_json::json!(summary.stages).to_string())
        .maybe_text("error", |()| error.map(|error| redact(error.message())))
        .finish()?;
    small(
        ("runs".to_owned(), part_path(None, &summary.run_id)),
        "One row per run: its version, parameters, SQL hashes, row counts and timings.",
        batch,
    )
}

pub(super) async fn start(prepared: &Prepared<'_>, ledger: &mut Ledger, summary: &Summary) -> Result<()> {
    if let Some(run_id) = ledger.manifest.unfinished_run.replace(ledger.run_id.clone()) {
        tracing::info!("taking up the work of the unfinished run {run_id}");
    }
    ledger.store(vec![run_row(prepared, summary, "unfinished", None)?]).await
}

pub(super) async fn finish(
    prepared: &Prepared<'_>,
    ledger: &mut Ledger,
    summary: &Summary,
    error: Option<&Error>,
) -> Result<()> {
    ledger
        .store(vec![run_row(prepared, summary, if error.is_some() { "failed" } else { summary.status }, error)?])
        .await?;
    ledger.folder.clear_staging().await?;
    if error.is_none() {
        ledger.manifest.unfinished_run = None;
        ledger.manifest.parameters.clone_from(&prepared.pipeline.parameters.0);
    }
    ledger.save().await
}

fn files(rows: &[(&str, &str, &FileRecord)]) -> Result<RecordBatch> {
    TableOf::new(rows)
        .text("source", |row| row.0)
        .text("file", |row| row.1)
        .text("status", |row| if row.2.error.is_some() { "set_aside" } else { "read" })
        .maybe_text("format", |row| row.2.format.as_ref())
        .text("sha256", |row| &row.2.sha256)
        .count("size_bytes", |row| row.2.size_bytes)
        .time("modified_time", |row| row.2.modified_us)
        .count("rows", |row| row.2.rows)
        .count("rejected_rows", |row| row.2.rejected_rows)
        .time("first_time", |row| row.2.span_us.map(|span| span.0))
        .time("last_time", |row| row.2.span_us.map(|span| span.1))
        .maybe_text("run_id", |row| Some(&row.2.run_id).filter(|run_id| !run_id.is_empty()))
        .number("read_s", |row| Some(row.2.read_s).filter(|seconds| *seconds > 0.0))
        .text("warnings", |row| row.2.warnings.join("; "))
        .maybe_text("error", |row| row.2.error.as_ref().map(Error::message))
        .finish()
}

/// Stores the list of files, and each input table that has rows.
pub(super) async fn store_inputs(prepared: &Prepared<'_>, ledger: &mut Ledger) -> Result<()> {
    let (manifest, hand) = (&ledger.manifest, &prepared.inputs.files);
    for read in hand {
        read.record
            .warnings
            .iter()
            .cloned()
            .chain(Rejected::summary(&read.rejected))
            .for_each(|warning| tracing::warn!("{}: {warning}", read.name));
    }
    let logs = manifest
        .files
        .iter()
        .flat_map(|(source, files)| files.iter().map(move |(name, record)| (source.as_str(), name.as_str(), record)));
    let all: Vec<_> = logs.chain(hand.iter().map(|read| (read.table, read.name.as_str(), &read.record))).collect();
    let rejected: Vec<_> = hand
        .iter()
        .flat_map(|read| read.rejected.iter().map(move |row| (read.table, read.name.as_str(), row)))
        .collect();
    let mut tables = vec![
        small(
            whole("files"),
            "One row per input file: its checksum, rows and warnings, or why it was set aside.",
            files(&all)?,
        )?,
        small(hand_rejections_part(), REJECTED_ROWS.1, rejected_rows(&rejected)?)?,
    ];
    let (assessor, mut empty) = (Assessor::new(prepared, manifest)?, Vec::new());
    for (name, about) in inputs::descriptions() {
        match assessor.input(name, None)? {
            batch if batch.num_rows() == 0 && !prepared.pipeline.table_files.contains_key(name) => {
                empty.push(whole(name))
            }
            batch => tables.push(small(whole(name), about, batch)?),
        }
    }
    let channels = assessor.input("channels", None)?;
    ledger.manifest.channels =
        column(&channels, "channel")?.as_string::<i32>().iter().flatten().map(str::to_owned).collect();
    ledger.delete(empty).await?;
    ledger.store(tables).await
}

pub(super) async fn store_checks(ledger: &mut Ledger) -> Result<()> {
    let rows: Vec<_> = ledger
        .manifest
        .checks
        .iter()
        .flat_map(|(name, slots)| slots.iter().map(move |(slot, record)| (name, slot, record)))
        .collect();
    let batch = TableOf::new(&rows)
        .text("check_name", |row| row.0)
        .day("day", |row| row.1.parse().ok())
        .text("severity", |row| if row.2.blocks { "fail" } else { "warn" })
        .count("failures", |row| row.2.failures)
        .text("examples", |row| &row.2.examples)
        .finish()?;
    ledger
        .store(vec![small(
            whole("check_results"),
            "One row per check and day: how many failures it found, and the first of them.",
            batch,
        )?])
        .await
}
