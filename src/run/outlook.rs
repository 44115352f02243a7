//! What a run would do, and why, without changing anything.

use std::collections::BTreeMap;
use std::fmt;

use serde::Serialize;

use super::build_job::PART;
use super::ledger::notice_missing_files;
use super::logs::Findings;
use super::staleness::Assessor;
use super::workers::Workers;
use super::{Options, Prepared};
use crate::error::Result;
use crate::pipeline::{Pipeline, READINGS};
use crate::store::Folder;
use crate::store::day::{Day, HOUR_US};
use crate::store::manifest::{Manifest, Part, Readings, day_of_part, part_path};

#[derive(Debug, Serialize)]
struct FileChange {
    source: String,
    file: String,
    /// `new`, `changed` or `gone`.
    change: &'static str,
    /// Why it would be set aside.
    error: Option<String>,
}

#[derive(Debug, Serialize)]
struct StaleTables {
    tables: Vec<String>,
    /// Empty for tables of the whole campaign.
    days: Vec<Day>,
    cause: &'static str,
}

#[derive(Debug, Default, Serialize)]
pub struct Outlook {
    output: String,
    unfinished_run: Option<String>,
    files: Vec<FileChange>,
    changed_parameters: Vec<String>,
    stale: Vec<StaleTables>,
}

/// Runs of days as `first to last`.
pub fn day_ranges(days: &[Day]) -> String {
    let runs = days.chunk_by(|a, b| a.since_1970() + 1 == b.since_1970());
    let mut shown: Vec<String> = runs
        .map(|run| if let [first, .., last] = run { format!("{first} to {last}") } else { run[0].to_string() })
        .collect();
    if shown.len() > 8 {
        shown.splice(4..shown.len() - 3, ["...".to_owned()]);
    }
    shown.join(", ")
}

/// Changes the manifest as reading would, supposing that every hour of a changed file differs.
fn suppose_read(prepared: &Prepared, findings: &Findings, manifest: &mut Manifest) {
    for (table, path) in findings.orphans(prepared, manifest) {
        manifest.tables.entry(table).or_default().parts.remove(&path);
    }
    for &(position, day) in findings.stale_days.keys() {
        let source = &prepared.pipeline.sources[position];
        let spans: Vec<_> = findings
            .changes
            .iter()
            .filter(|change| change.0.0 == position)
            .flat_map(|change| &change.2)
            .filter(|span| Day::touching(span).any(|touched| touched == day))
            .collect();
        let path = part_path(Some(day), &source.name);
        let table = READINGS
            .into_iter()
            .find(|table| manifest.part(table, &path).is_some())
            .unwrap_or(if source.channels.is_empty() { "spectra" } else { "samples" });
        let part = manifest.tables.entry(table.to_owned()).or_default().parts.entry(path).or_default();
        part.key.get_or_insert_default();
        let readings = part.readings.get_or_insert_with(|| Readings {
            first_us: day.start_us(),
            last_us: day.span_us(0).end - 1,
            hours: vec![String::new(); 24],
            bins_ids: Vec::new(),
        });
        for (hash, start_us) in readings.hours.iter_mut().zip((day.start_us()..).step_by(HOUR_US as usize)) {
            if spans.is_empty() || spans.iter().any(|span| span.start < start_us + HOUR_US && span.end > start_us) {
                hash.push('?');
            }
        }
    }
}

pub async fn outlook(pipeline: &Pipeline, options: &Options) -> Result<Outlook> {
    let (folder, options) = (Folder::open(&pipeline.output)?, &Options { cluster: None, ..options.clone() });
    let prepared = Prepared::new(pipeline, options).await?;
    let mut manifest = Manifest::load(&folder).await?.unwrap_or_default();
    notice_missing_files(&folder, &mut manifest).await?;
    let findings = Findings::gather(&prepared, &Workers::new(&folder, &prepared).await?, &manifest, true).await?;

    let mut by_table: BTreeMap<(&str, String), Vec<Day>> = BTreeMap::new();
    for &(position, day) in findings.stale_days.keys() {
        by_table
            .entry(("its logs or their settings changed", format!("readings of {}", pipeline.sources[position].name)))
            .or_default()
            .push(day);
    }
    suppose_read(&prepared, &findings, &mut manifest);
    let assessor = Assessor::new(&prepared, &manifest)?;
    let mut supposed = manifest.clone();
    for (table, path) in assessor.orphans() {
        by_table
            .entry(("it is no longer made, and will be removed", table.clone()))
            .or_default()
            .extend(day_of_part(&path));
        supposed.tables.entry(table).or_default().parts.remove(&path);
    }
    let name = |position: usize| {
        format!(
            "{}{}",
            if pipeline.stages[position].is_check() { "check " } else { "" },
            pipeline.stages[position].name
        )
    };
    for day in assessor.days().into_iter().filter(|day| options.days(0).contains(day)) {
        for (position, stale) in assessor.stale(Some(day))? {
            by_table.entry((stale.cause, name(position))).or_default().push(day);
            supposed
                .tables
                .entry(name(position))
                .or_default()
                .parts
                .insert(part_path(Some(day), PART), Part { key: Some(stale.key), ..Part::default() });
        }
    }
    for (position, stale) in Assessor::new(&prepared, &supposed)?.stale(None)? {
        by_table
            .entry((
                if stale.cause == "readings changed" { "the daily tables that it reads changed" } else { stale.cause },
                name(position),
            ))
            .or_default();
    }
    let mut grouped: BTreeMap<(Vec<Day>, &str), Vec<String>> = BTreeMap::new();
    by_table.into_iter().for_each(|((cause, table), days)| grouped.entry((days, cause)).or_default().push(table));

    let change = |((position, file), change, _): &((usize, String), &'static str, _)| {
        let source = pipeline.sources[*position].name.clone();
        let error = findings.files[&source]
            .get(file)
            .and_then(|record| record.error.as_ref())
            .map(|error| error.message().to_owned());
        FileChange { source, file: file.clone(), change, error }
    };
    let changed = pipeline.parameters.0.iter().filter_map(|(name, value)| {
        manifest.parameters.get(name).filter(|old| *old != value).map(|old| format!("{name}: {old} -> {value}"))
    });
    Ok(Outlook {
        output: pipeline.output.to_string(),
        unfinished_run: manifest.unfinished_run.clone(),
        files: findings.changes.iter().map(change).collect(),
        changed_parameters: changed.collect(),
        stale: grouped.into_iter().map(|((days, cause), tables)| StaleTables { tables, days, cause }).collect(),
    })
}

impl fmt::Display for Outlook {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(run_id) = &self.unfinished_run {
            writeln!(f, "the last run, {run_id}, is unfinished")?;
        }
        for file in self.files.iter().take(40) {
            writeln!(
                f,
                "{:8} {}{}",
                file.change,
                file.file,
                file.error.as_ref().map(|error| format!(" (would be set aside: {error})")).unwrap_or_default()
            )?;
        }
        if self.files.len() > 40 {
            writeln!(f, "         and {} more files", self.files.len() - 40)?;
        }
        self.changed_parameters.iter().try_for_each(|change| writeln!(f, "changed  {change}"))?;
        for stale in &self.stale {
            let days = if stale.days.is_empty() { "the campaign".to_owned() } else { day_ranges(&stale.days) };
            writeln!(f, "stale    {days}, because {}:\n         {}", stale.cause, stale.tables.join(", "))?;
        }
        write!(f, "{} {}", self.output, if self.stale.is_empty() { "is up to date" } else { "needs a run" })
    }
}
