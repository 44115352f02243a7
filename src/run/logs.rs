//! Bringing `samples` and `spectra` up to date with the logs.
//!
//! A source's day is keyed by the checksums of the files that reach into it. When that key changes, the day is put
//! together again from all of those files, so the way in which logs are cut or overlap makes no difference.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use futures::TryStreamExt;

use super::ledger::{Ledger, PartName};
use super::log_jobs::{FileRead, Keep, MergeJob, Piece, ReadJob, rejected_rows};
use super::workers::Workers;
use super::{Prepared, Summary};
use crate::error::{Error, Result};
use crate::ingest::days::{samples_schema, spectra_schema};
use crate::pipeline::{Pipeline, READINGS, Source};
use crate::store::day::Day;
use crate::store::glob::{self, InputFile};
use crate::store::hash;
use crate::store::manifest::{DateOrder, FileRecord, Manifest, Part, day_of_part, part_path};

pub const REJECTED_ROWS: (&str, &str) =
    ("rejected_rows", "One row per input line that could not be read, with the reason.");

/// Each source's files, in the order of the sources.
pub struct Listed(Vec<Vec<InputFile>>);

impl Listed {
    pub async fn new(pipeline: &Pipeline) -> Result<Self> {
        let mut all = Vec::new();
        for source in &pipeline.sources {
            let mut files = BTreeMap::new();
            for pattern in &source.patterns {
                let mut found = glob::find(pattern, &pipeline.folder).await?;
                let is_around_logs = found.iter().all(|file| file.is_inside(&pipeline.output));
                found.retain(|file| {
                    (is_around_logs || !file.is_inside(&pipeline.output)) && Some(&file.name) != source.exclude.as_ref()
                });
                if found.is_empty() {
                    let error = Error::usage(format!("[sources.{}]: no file matches \"{pattern}\"", source.name))
                        .at(pipeline.path.display());
                    return Err(error.with_help("check the path, which is relative to the pipeline file, and that its disk is mounted; nothing was changed"));
                }
                files.extend(found.into_iter().map(|file| (file.name.clone(), file)));
            }
            if source.options.date.is_some() && files.len() > 1 {
                tracing::warn!(
                    "[sources.{}]: `date` is the start of each of its {} files that states none",
                    source.name,
                    files.len()
                );
            }
            all.push(files.into_values().collect());
        }
        Ok(Self(all))
    }

    pub fn count(&self) -> usize {
        self.0.iter().map(Vec::len).sum()
    }
}

/// A source's position and a file's name.
type FileName = (usize, String);

/// What reading has found, before any table is touched.
#[derive(Default)]
pub struct Findings {
    /// As the manifest will have them.
    pub files: BTreeMap<String, BTreeMap<String, FileRecord>>,
    /// The files that were read, and what was staged of them.
    reads: BTreeMap<FileName, (Keep, FileRead)>,
    /// The source's position and the day, with the day's new key.
    pub stale_days: BTreeMap<(usize, Day), String>,
    /// Each file that is new, changed or gone, with which of those, and the times that it had and has.
    pub changes: Vec<(FileName, &'static str, Vec<Range<i64>>)>,
}

fn file_key(source_key: &str, file: &InputFile) -> String {
    hash::key(&(source_key, file.size_bytes, file.modified_us, &file.e_tag))
}

fn rejections_part(source: &str, file: &str) -> PartName {
    (REJECTED_ROWS.0.to_owned(), part_path(None, &hash::key(&(source, file))))
}

fn assumed_order(record: &FileRecord) -> Option<DateOrder> {
    record.dates.assumed.as_ref().map(|(order, _)| *order)
}

fn rejections_key(record: &FileRecord) -> String {
    hash::key(&(&record.key, assumed_order(record)))
}

fn day_keys(source: &Source, files: &BTreeMap<String, FileRecord>) -> BTreeMap<Day, String> {
    let mut contents: BTreeMap<Day, BTreeSet<String>> = BTreeMap::new();
    for record in files.values() {
        // The same bytes give other times under another order of dates, or under another name that holds the date.
        let content = format!("{} {:?} {:?}", record.sha256, assumed_order(record), record.span_us);
        record.days.iter().for_each(|day| contents.entry(*day).or_default().extend([content.clone()]));
    }
    let source_key = source.reading_key();
    contents.into_iter().map(|(day, files)| (day, hash::key(&(&source_key, files)))).collect()
}

/// The order of day and month that the source's files prove, if they agree.
fn proven_order(files: &BTreeMap<String, FileRecord>) -> Option<DateOrder> {
    let mut proofs = files.values().filter_map(|record| record.dates.proven);
    proofs.next().filter(|first| proofs.all(|other| other == *first))
}

impl Findings {
    pub(super) async fn gather(
        prepared: &Prepared<'_>,
        workers: &Workers,
        manifest: &Manifest,
        is_dry: bool,
    ) -> Result<Self> {
        let (sources, options) = (&prepared.pipeline.sources, prepared.options);
        let days = options.days(prepared.inputs.margin_us);
        let everything = if is_dry { Keep::Nothing } else { Keep::Between(days.clone()) };
        let (mut findings, mut jobs) = (Self::default(), Vec::new());
        for (position, (source, files)) in sources.iter().zip(&prepared.listed.0).enumerate() {
            let (source_key, mut known) =
                (source.reading_key(), manifest.files.get(&source.name).cloned().unwrap_or_default());
            let records = findings.files.entry(source.name.clone()).or_default();
            for file in files {
                let is_current = |record: &FileRecord| {
                    let (table, path) = rejections_part(&source.name, &file.name);
                    let has_rejections =
                        record.rejected_rows == 0 || manifest.key(&table, &path) == Some(&rejections_key(record));
                    let is_refreshed = options.full_refresh
                        && (record.days.is_empty() || record.days.iter().any(|day| days.contains(day)));
                    record.key == file_key(&source_key, file)
                        && !record.sha256.is_empty()
                        && has_rejections
                        && !is_refreshed
                };
                match known.remove(&file.name) {
                    Some(record) if is_current(&record) => drop(records.insert(file.name.clone(), record)),
                    old => {
                        let spans = old
                            .iter()
                            .filter_map(|record| record.span_us)
                            .map(|(first, last)| first..last + 1)
                            .collect();
                        findings.changes.push((
                            (position, file.name.clone()),
                            if old.is_some() { "changed" } else { "new" },
                            spans,
                        ));
                        jobs.push((position, file, everything.clone(), None));
                    }
                }
            }
            let gone = |(name, record): (String, FileRecord)| {
                ((position, name), "gone", record.span_us.iter().map(|&(first, last)| first..last + 1).collect())
            };
            findings.changes.extend(known.into_iter().map(gone));
        }

        // Each round can show that more must be read: under another order of dates, or to complete a day.
        for _ in 0..8 {
            findings.read(prepared, workers, std::mem::take(&mut jobs)).await?;
            findings.stale_days.clear();
            for (position, (source, files)) in sources.iter().zip(&prepared.listed.0).enumerate() {
                let records = &findings.files[&source.name];
                let (proven, waiting) = (proven_order(records), jobs.len());
                for file in files {
                    let cure = format!("set date_order = \"dmy\" or \"mdy\" under [sources.{}]", source.name);
                    if let Some(order) = records[&file.name]
                        .dates
                        .verdict(proven)
                        .map_err(|error| error.at(&file.name).with_help(cure))?
                    {
                        jobs.push((position, file, everything.clone(), Some(order)));
                    }
                }
                if jobs.len() > waiting {
                    continue;
                }
                require_some_rows(source, records)?;
                for (day, key) in day_keys(source, records).into_iter().filter(|(day, _)| days.contains(day)) {
                    let path = part_path(Some(day), &source.name);
                    let parts: Vec<&Part> = READINGS.iter().filter_map(|table| manifest.part(table, &path)).collect();
                    if options.full_refresh
                        || parts.is_empty()
                        || parts.iter().any(|part| part.key.as_ref() != Some(&key))
                    {
                        findings.stale_days.insert((position, day), key);
                    }
                }
                for file in files.iter().filter(|_| !is_dry) {
                    let (record, read) = (&records[&file.name], findings.reads.get(&(position, file.name.clone())));
                    let needed: BTreeSet<Day> = record
                        .days
                        .iter()
                        .copied()
                        .filter(|day| findings.stale_days.contains_key(&(position, *day)))
                        .collect();
                    if !needed.iter().all(|day| read.is_some_and(|(kept, _)| kept.has(*day))) {
                        jobs.push((position, file, Keep::These(needed), assumed_order(record)));
                    }
                }
            }
            if jobs.is_empty() {
                return Ok(findings);
            }
        }
        Err(Error::failed("the logs keep changing while they are read").with_help("run again when they are at rest"))
    }

    async fn read(
        &mut self,
        prepared: &Prepared<'_>,
        workers: &Workers,
        mut jobs: Vec<(usize, &InputFile, Keep, Option<DateOrder>)>,
    ) -> Result<()> {
        let sources = &prepared.pipeline.sources;
        // The largest first, so that no thread is left alone with one at the end.
        jobs.sort_by_key(|(_, file, ..)| std::cmp::Reverse(file.size_bytes));
        let (total, mut done) = (jobs.len(), 0);
        let job = |(position, file, keep, date_guess): (usize, &InputFile, Keep, _)| {
            let job = ReadJob { source: sources[position].clone(), file: file.clone(), keep: keep.clone(), date_guess };
            Ok(((position, file.clone(), keep), job))
        };
        let mut results = std::pin::pin!(workers.run_all(jobs.into_iter().map(job), 0));
        prepared.options.report("reading logs", 0, total);
        while let Some(((position, file, keep), mut read)) = results.try_next().await? {
            let (source, name) = (&sources[position], (position, file.name.clone()));
            read.record.key = file_key(&source.reading_key(), &file);
            let spans = self.changes.iter_mut().find(|change| change.0 == name).map(|change| &mut change.2);
            spans.into_iter().for_each(|spans| spans.extend(read.record.span_us.map(|(first, last)| first..last + 1)));
            self.files.entry(source.name.clone()).or_default().insert(file.name, read.record.clone());
            self.reads.insert(name, (keep, read));
            done += 1;
            prepared.options.report("reading logs", done, total);
        }
        Ok(())
    }

    /// The parts of sources and days that no file reaches any more.
    pub(super) fn orphans(&self, prepared: &Prepared, manifest: &Manifest) -> Vec<PartName> {
        let days = prepared.options.days(prepared.inputs.margin_us);
        let reached = self.files.iter().flat_map(|(source, files)| {
            files.values().flat_map(|record| &record.days).map(move |day| part_path(Some(*day), source))
        });
        let reached: BTreeSet<String> = reached.collect();
        let parts = READINGS
            .into_iter()
            .flat_map(|table| manifest.parts(table).map(move |(path, _)| (table.to_owned(), path.clone())));
        parts
            .filter(|(_, path)| !reached.contains(path) && day_of_part(path).is_some_and(|day| days.contains(&day)))
            .collect()
    }
}

/// When no file of a source can be read, the fault is more likely in its settings than in every file.
fn require_some_rows(source: &Source, files: &BTreeMap<String, FileRecord>) -> Result<()> {
    let has_co2 = source.channels.iter().any(|channel| channel.name == "co2");
    let (has_rows, mut errors) = (
        files.values().any(|record| !record.days.is_empty()),
        files.values().filter_map(|record| record.error.as_ref()),
    );
    let in_source = |error: Error| error.at(format!("[sources.{}]", source.name));
    match errors.clone().find(|error| error.is_usage()).or(errors.next().filter(|_| has_co2)) {
        Some(error) if !has_rows => Err(in_source(error.clone())),
        None if !has_rows && has_co2 => Err(in_source(
            Error::failed("its files hold no readings").with_help("check the path, the columns and `only`"),
        )),
        _ => Ok(()),
    }
}

pub(super) async fn update(
    prepared: &Prepared<'_>,
    workers: &Workers,
    ledger: &mut Ledger,
    summary: &mut Summary,
) -> Result<()> {
    let sources = &prepared.pipeline.sources;
    let mut findings = Findings::gather(prepared, workers, &ledger.manifest, false).await?;
    let mut doomed = findings.orphans(prepared, &ledger.manifest);
    let (mut groups, mut ready) = (BTreeMap::<(usize, Day, String), Vec<Piece>>::new(), Vec::new());
    summary.files_read = findings.reads.len();
    for ((position, name), (_, read)) in std::mem::take(&mut findings.reads) {
        read.record.warnings.iter().for_each(|warning| tracing::warn!("{name}: {warning}"));
        findings
            .files
            .entry(sources[position].name.clone())
            .or_default()
            .entry(name.clone())
            .or_default()
            .run_id
            .clone_from(&ledger.run_id);
        ledger.manifest.size_bins.extend(read.bins);
        let part = Part { key: Some(rejections_key(&read.record)), rows: read.record.rejected_rows, ..Part::default() };
        ready.extend(
            read.staged_rejections.map(|staged| (rejections_part(&sources[position].name, &name), staged, part)),
        );
        for piece in read.pieces.into_iter().filter(|piece| findings.stale_days.contains_key(&(position, piece.day))) {
            groups.entry((position, piece.day, piece.table.clone())).or_default().push(piece);
        }
    }
    for (&(position, day), table) in
        findings.stale_days.keys().flat_map(|stale| READINGS.map(|table| (stale, table.to_owned())))
    {
        if !groups.contains_key(&(position, day, table.clone())) {
            doomed.push((table, part_path(Some(day), &sources[position].name)));
        }
    }
    let with_rejections = findings.files.iter().flat_map(|(source, files)| {
        files.iter().filter(|(_, record)| record.rejected_rows > 0).map(move |(name, _)| rejections_part(source, name))
    });
    let with_rejections: BTreeSet<PartName> = with_rejections.chain([super::records::hand_rejections_part()]).collect();
    doomed.extend(
        ledger
            .manifest
            .parts(REJECTED_ROWS.0)
            .map(|(path, _)| (REJECTED_ROWS.0.to_owned(), path.clone()))
            .filter(|name| !with_rejections.contains(name)),
    );

    let (single, several): (Vec<_>, Vec<_>) = groups.into_iter().partition(|(_, pieces)| pieces.len() == 1);
    let merges = several
        .into_iter()
        .map(|((position, ..), pieces)| Ok((position, MergeJob { source: sources[position].clone(), pieces })));
    let mut whole: Vec<(usize, Piece)> = workers.run_all(merges, 0).try_collect().await?;
    whole.extend(single.into_iter().filter_map(|((position, ..), mut pieces)| Some((position, pieces.pop()?))));
    let mut unchanged = Vec::new();
    for (position, piece) in whole {
        let (name, key) = (
            (piece.table, part_path(Some(piece.day), &sources[position].name)),
            findings.stale_days.get(&(position, piece.day)).cloned(),
        );
        // A log that has only grown leaves its earlier days as they are.
        let is_same = |old: &&Part| {
            old.key.is_some() && old.readings.as_ref().is_some_and(|old| old.hours == piece.readings.hours)
        };
        match ledger.manifest.part(&name.0, &name.1).filter(is_same).filter(|_| !prepared.options.full_refresh) {
            Some(old) => unchanged.push((name, Part { key, ..old.clone() })),
            None => ready.push((
                name,
                piece.staged,
                Part { key, rows: piece.rows, readings: Some(piece.readings), ..Part::default() },
            )),
        }
    }

    ledger.delete(doomed).await?;
    ledger.describe(
        "samples",
        "One row per reading, as the instrument stamped it, in the declared unit and times `scale`.",
        &samples_schema(),
        &["source", "channel", "time"],
    )?;
    ledger.describe(
        "spectra",
        "One row per scan: number dN/dlog10 d in cm-3, over the bins that `size_bins` lists.",
        &spectra_schema(),
        &["source", "bins_id", "time"],
    )?;
    ledger.describe(REJECTED_ROWS.0, REJECTED_ROWS.1, &rejected_rows(&[])?.schema(), &[])?;
    ledger.doubt(ready.iter().map(|(name, ..)| name)).await?;
    ledger.publish(ready).await?;
    unchanged.into_iter().for_each(|(name, part)| ledger.set(name, Some(part)));
    ledger.manifest.files = findings.files;
    Ok(())
}
