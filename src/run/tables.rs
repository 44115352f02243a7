//! Bringing the stages' tables up to date: first every day, then the campaign.

use std::collections::{BTreeMap, BTreeSet};

use futures::TryStreamExt;

use super::build_job::{BuildJob, Built, PART, to_compute};
use super::ledger::{Ledger, PartName};
use super::staleness::{Assessor, Stale, check_slot};
use super::workers::Workers;
use super::{Prepared, Summary};
use crate::error::Result;
use crate::pipeline::{READINGS, Role, inputs};
use crate::store::day::Day;
use crate::store::manifest::{CheckRecord, Manifest, Part, part_path};
use crate::store::packed::Portable;

fn job(prepared: &Prepared, assessor: &Assessor, day: Option<Day>, stale: &BTreeMap<usize, Stale>) -> Result<BuildJob> {
    let stale: BTreeSet<usize> = stale.keys().copied().collect();
    let read: BTreeSet<&String> = to_compute(&prepared.plans.blueprint, &stale)
        .into_iter()
        .flat_map(|position| &prepared.pipeline.stages[position].tables)
        .collect();
    let given = read.into_iter().filter(|table| inputs::names().any(|name| name == *table));
    Ok(BuildJob {
        day,
        stale,
        inputs: given.map(|table| Ok((table.clone(), Portable(assessor.input(table, day)?)))).collect::<Result<_>>()?,
        readings: day
            .iter()
            .flat_map(|&day| READINGS.map(|table| (table.to_owned(), assessor.readings(table, day))))
            .collect(),
    })
}

/// About what building a day takes, as measured with a spectrometer of 38 bins.
fn day_bytes(manifest: &Manifest, day: Day) -> usize {
    let rows = |table| manifest.parts_of_day(table, day).map(|(_, part)| part.rows as usize).sum::<usize>();
    110 * rows("samples") + 750 * rows("spectra")
}

fn part_name(prepared: &Prepared, position: usize, day: Option<Day>) -> Option<PartName> {
    let stage = &prepared.pipeline.stages[position];
    (stage.role == Role::Stored).then(|| (stage.name.clone(), part_path(day, PART)))
}

async fn commit(
    prepared: &Prepared<'_>,
    ledger: &mut Ledger,
    before: &Manifest,
    day: Option<Day>,
    stale: &BTreeMap<usize, Stale>,
    mut built: Built,
) -> Result<()> {
    let mut files = Vec::new();
    for (position, Stale { key, .. }) in stale {
        let stage = &prepared.pipeline.stages[*position];
        if let Some((failures, examples)) = built.checks.remove(position) {
            let record = CheckRecord {
                key: key.clone(),
                blocks: stage.role == Role::Check { blocks: true },
                failures,
                examples,
            };
            ledger.manifest.checks.entry(stage.name.clone()).or_default().insert(check_slot(day), record);
        }
        match (part_name(prepared, *position, day), built.files.remove(position)) {
            (Some(name), Some((staged, rows))) => {
                files.push((name, staged, Part { key: Some(key.clone()), rows, ..Part::default() }))
            }
            // A check has blocked the day, so what was there stays, and stays stale.
            (Some(name), None) => ledger.set(name.clone(), before.part(&name.0, &name.1).cloned()),
            (None, _) => {}
        }
    }
    ledger.publish(files).await
}

async fn build(
    prepared: &Prepared<'_>,
    workers: &Workers,
    ledger: &mut Ledger,
    summary: &mut Summary,
    days: Vec<Option<Day>>,
) -> Result<()> {
    let before = ledger.manifest.clone();
    let assessor = Assessor::new(prepared, &before)?;
    let mut work: Vec<(Option<Day>, BTreeMap<usize, Stale>)> =
        days.into_iter().map(|day| Ok((day, assessor.stale(day)?))).collect::<Result<_>>()?;
    work.retain(|(_, stale)| !stale.is_empty());
    for position in work.iter().flat_map(|(_, stale)| stale.keys().copied()).collect::<BTreeSet<usize>>() {
        if let Some((table, _)) = part_name(prepared, position, None) {
            ledger.describe(
                &table,
                &prepared.pipeline.stages[position].about(),
                &prepared.plans.stored_schema(position),
                &[],
            )?;
        }
    }
    let parts: Vec<PartName> = work
        .iter()
        .flat_map(|(day, stale)| stale.keys().filter_map(|position| part_name(prepared, *position, *day)))
        .collect();
    ledger.doubt(&parts).await?;

    let phase = if work.iter().any(|(day, _)| day.is_some()) { "building days" } else { "building campaign tables" };
    let job_bytes = work.iter().filter_map(|(day, _)| Some(day_bytes(&before, (*day)?))).max().unwrap_or(0);
    let jobs = work.iter().map(|(day, stale)| Ok(((*day, stale), job(prepared, &assessor, *day, stale)?)));
    let (mut results, mut done) = (std::pin::pin!(workers.run_all(jobs, job_bytes)), 0);
    prepared.options.report(phase, 0, work.len());
    while let Some(((day, stale), built)) = results.try_next().await? {
        summary.add_built(&prepared.pipeline.stages, day, &built);
        commit(prepared, ledger, &before, day, stale, built).await?;
        done += 1;
        prepared.options.report(phase, done, work.len());
    }
    Ok(())
}

pub(super) async fn update(
    prepared: &Prepared<'_>,
    workers: &Workers,
    ledger: &mut Ledger,
    summary: &mut Summary,
) -> Result<()> {
    let assessor = Assessor::new(prepared, &ledger.manifest)?;
    let (days, orphans, asked) = (assessor.days(), assessor.orphans(), prepared.options.days(0));
    ledger.delete(orphans).await?;
    ledger.manifest.checks.retain(|name, slots| {
        let check = prepared.pipeline.stages.iter().find(|stage| stage.is_check() && stage.name == *name);
        slots.retain(|slot, _| {
            check.is_some_and(|check| {
                slot.parse().map_or(!check.is_daily(), |day| check.is_daily() && days.contains(&day))
            })
        });
        !slots.is_empty()
    });
    build(prepared, workers, ledger, summary, days.into_iter().filter(|day| asked.contains(day)).map(Some).collect())
        .await?;
    build(prepared, workers, ledger, summary, vec![None]).await
}
