//! The record of what an output holds and what each part was made from.
//!
//! A part is marked as in doubt before its file is touched, so a crash at any moment leaves the record truthful.

use std::collections::BTreeMap;

use datafusion::arrow::datatypes::{FieldRef, Schema, SchemaRef};
use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

use super::Folder;
use super::day::Day;
use super::packed::Packed;
use crate::error::{Error, Result};

/// Raise this, and add a migration, when an older release could no longer read what this one writes.
pub const FORMAT_VERSION: u32 = 1;
const NAME: &str = "_downwind/manifest.json";

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Manifest {
    pub format_version: u32,
    /// The run that has started and not finished.
    pub unfinished_run: Option<String>,
    /// Of the last run, to say which ones have changed.
    pub parameters: BTreeMap<String, serde_json::Value>,
    /// The columns of the view `timeseries`.
    pub channels: Vec<String>,
    /// By source, then by name.
    pub files: BTreeMap<String, BTreeMap<String, FileRecord>>,
    pub tables: BTreeMap<String, TableRecord>,
    pub size_bins: BTreeMap<String, SizeBins>,
    /// By check, then by day or `campaign`.
    pub checks: BTreeMap<String, BTreeMap<String, CheckRecord>>,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct TableRecord {
    pub about: String,
    /// The columns by which each file is sorted.
    pub order: Vec<String>,
    /// The columns of its parts, by hash, the newest last. Parts differ after a run over only some days.
    pub schemas: IndexMap<String, Packed>,
    /// By path inside the table's folder.
    pub parts: BTreeMap<String, Part>,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Part {
    /// What the file was made from; `None` while it is in doubt.
    pub key: Option<String>,
    pub run_id: String,
    pub rows: u64,
    /// A hash of the column names and types.
    pub schema: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub readings: Option<Readings>,
}

/// What a part of `samples` or `spectra` holds.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Readings {
    pub first_us: i64,
    pub last_us: i64,
    /// A hash for each hour, so that a neighbouring day is redone only if its margin has changed.
    pub hours: Vec<String>,
    pub bins_ids: Vec<String>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum DateOrder {
    Dmy,
    Mdy,
    Ymd,
}

/// What a file shows about the order of day and month.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct DateFinding {
    pub proven: Option<DateOrder>,
    /// What the format or a heading says.
    pub customary: Option<DateOrder>,
    /// The order in which ambiguous dates were read before any proof, and the error to give if none is found.
    pub assumed: Option<(DateOrder, Error)>,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct FileRecord {
    /// Size, time stamp and settings when it was read.
    pub key: String,
    pub run_id: String,
    pub size_bytes: u64,
    pub modified_us: i64,
    pub sha256: String,
    pub format: Option<String>,
    pub rows: u64,
    pub rejected_rows: u64,
    pub span_us: Option<(i64, i64)>,
    pub days: Vec<Day>,
    pub dates: DateFinding,
    pub warnings: Vec<String>,
    pub read_s: f64,
    /// Why the file was set aside.
    pub error: Option<Error>,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct SizeBins {
    pub diameter_nm: Vec<f64>,
    pub lower_nm: Vec<f64>,
    pub upper_nm: Vec<f64>,
    /// The conditions of the instrument's cm³, where they are not those of the air around it.
    pub reference_temperature_k: Option<f64>,
    pub reference_pressure_pa: Option<f64>,
    /// How long a scanning instrument takes over a scan, which starts at its stamp.
    pub scan_s: Option<f64>,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct CheckRecord {
    pub key: String,
    pub blocks: bool,
    pub failures: u64,
    /// The first rows that it returned.
    pub examples: String,
}

/// The day of a part, from its path.
pub fn day_of_part(path: &str) -> Option<Day> {
    path.strip_prefix("day=")?.split_once('/')?.0.parse().ok()
}

pub fn part_path(day: Option<Day>, file_stem: &str) -> String {
    day.map_or_else(|| format!("{file_stem}.parquet"), |day| format!("day={day}/{file_stem}.parquet"))
}

impl TableRecord {
    /// Every column that any part has, with its newest type.
    pub fn schema(&self) -> Result<SchemaRef> {
        let mut fields: IndexMap<String, FieldRef> = IndexMap::new();
        for packed in self.schemas.values().rev() {
            for field in packed.unpack()?.schema().fields() {
                fields.entry(field.name().clone()).or_insert_with(|| field.clone());
            }
        }
        Ok(Schema::new(fields.into_values().collect::<Vec<_>>()).into())
    }
}

impl Manifest {
    pub async fn load(folder: &Folder) -> Result<Option<Self>> {
        #[derive(Deserialize)]
        struct Version {
            format_version: u32,
        }
        let Some(bytes) = folder.get(NAME).await? else { return Ok(None) };
        let damaged = |error| {
            Error::failed(format!("{}/{NAME} is damaged: {error}", folder.location))
                .with_help("restore it from a backup, or remove the output and run again")
        };
        match serde_json::from_slice::<Version>(&bytes).map_err(damaged)?.format_version {
            ..=FORMAT_VERSION => Ok(Some(serde_json::from_slice(&bytes).map_err(damaged)?)),
            newer => Err(Error::failed(format!(
                "{} has format version {newer}, from a newer downwind; this one reads up to version {FORMAT_VERSION}",
                folder.location
            ))
            .with_help("upgrade downwind, or choose another output")),
        }
    }

    pub async fn save(&mut self, folder: &Folder) -> Result<()> {
        self.format_version = FORMAT_VERSION;
        folder.put(NAME, serde_json::to_vec(self)?.into()).await
    }

    pub fn part(&self, table: &str, path: &str) -> Option<&Part> {
        self.tables.get(table)?.parts.get(path)
    }

    pub fn key(&self, table: &str, path: &str) -> Option<&str> {
        self.part(table, path)?.key.as_deref()
    }

    pub fn parts(&self, table: &str) -> impl Iterator<Item = (&String, &Part)> {
        self.tables.get(table).into_iter().flat_map(|record| &record.parts)
    }

    pub fn parts_of_day(&self, table: &str, day: Day) -> impl Iterator<Item = (&String, &Part)> {
        self.tables
            .get(table)
            .into_iter()
            .flat_map(move |record| record.parts.range(format!("day={day}/")..format!("day={day}0")))
    }
}
