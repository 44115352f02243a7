//! Every change to an output goes through here, in an order that a crash cannot spoil.
//!
//! Parts are first marked as in doubt, and the manifest is saved. Only then are their files replaced or deleted.

use std::collections::HashSet;
use std::time::{Duration, Instant};

use datafusion::arrow::array::RecordBatch;
use datafusion::arrow::datatypes::Schema;
use futures::{StreamExt, TryStreamExt};

use crate::error::Result;
use crate::store::lock::Lock;
use crate::store::manifest::{Manifest, Part};
use crate::store::packed::Packed;
use crate::store::{Folder, hash, parquet};

/// The most finished work that a crash can lose.
const CHECKPOINT: Duration = Duration::from_secs(5);

pub struct Ledger {
    pub folder: Folder,
    pub manifest: Manifest,
    pub lock: Lock,
    pub run_id: String,
    saved: Instant,
}

/// A table's name and a path inside its folder.
pub type PartName = (String, String);

/// Puts parts whose files are gone in doubt, so that they are made again.
pub async fn notice_missing_files(folder: &Folder, manifest: &mut Manifest) -> Result<()> {
    let listings = futures::stream::iter(manifest.tables.keys().cloned().collect::<Vec<_>>())
        .map(|table| async move { folder.list(&table).await });
    let listings: Vec<_> = listings.buffered(8).try_collect().await?;
    for (record, files) in manifest.tables.values_mut().zip(listings) {
        let present: HashSet<String> = files.into_iter().map(|(path, _)| path).collect();
        record.parts.iter_mut().filter(|(path, _)| !present.contains(*path)).for_each(|(_, part)| part.key = None);
    }
    Ok(())
}

impl Ledger {
    pub async fn open(folder: Folder) -> Result<Self> {
        let run_id = format!("{}-{:04x}", chrono::Utc::now().format("%Y%m%dT%H%M%S%.3fZ"), rand::random::<u16>());
        let lock = Lock::acquire(&folder, &run_id).await?;
        let loaded = async {
            let mut manifest = Manifest::load(&folder).await?.unwrap_or_default();
            notice_missing_files(&folder, &mut manifest).await?;
            folder.clear_staging().await.map(|()| manifest)
        };
        match loaded.await {
            Ok(manifest) => Ok(Self { folder, manifest, lock, run_id, saved: Instant::now() }),
            Err(error) => {
                lock.release().await;
                Err(error)
            }
        }
    }

    pub async fn save(&mut self) -> Result<()> {
        self.lock.check()?;
        self.manifest.tables.retain(|_, record| !record.parts.is_empty());
        for record in self.manifest.tables.values_mut().filter(|record| record.schemas.len() > 1) {
            let in_doubt = record.parts.values().any(|part| part.key.is_none());
            let newest = record.schemas.last().map(|(hash, _)| hash.clone());
            record.schemas.retain(|hash, _| {
                (in_doubt && Some(hash) == newest.as_ref()) || record.parts.values().any(|part| part.schema == *hash)
            });
        }
        self.manifest.save(&self.folder).await?;
        self.saved = Instant::now();
        Ok(())
    }

    pub async fn checkpoint(&mut self) -> Result<()> {
        if self.saved.elapsed() > CHECKPOINT { self.save().await } else { Ok(()) }
    }

    /// Says what a table's next parts will look like. Call it before [`Self::doubt`].
    pub fn describe(&mut self, table: &str, about: &str, schema: &Schema, order: &[&str]) -> Result<()> {
        let record = self.manifest.tables.entry(table.to_owned()).or_default();
        about.clone_into(&mut record.about);
        record.order = order.iter().map(|column| (*column).to_owned()).collect();
        let columns: Vec<String> =
            schema.fields().iter().map(|field| format!("{} {}", field.name(), field.data_type())).collect();
        let hash = hash::key(&columns)[..8].to_owned();
        record.schemas.shift_remove(&hash);
        record.schemas.insert(hash, Packed::new(schema, &[])?);
        Ok(())
    }

    pub async fn doubt<'a>(&mut self, parts: impl IntoIterator<Item = &'a PartName>) -> Result<()> {
        let mut any = false;
        for (table, path) in parts {
            self.manifest.tables.entry(table.clone()).or_default().parts.entry(path.clone()).or_default().key = None;
            any = true;
        }
        if any { self.save().await } else { Ok(()) }
    }

    /// Sets the record of a part whose file is in place.
    pub fn set(&mut self, (table, path): PartName, part: Option<Part>) {
        let parts = &mut self.manifest.tables.entry(table).or_default().parts;
        match part {
            Some(part) => parts.insert(path, part),
            None => parts.remove(&path),
        };
    }

    fn vouch(&mut self, name: PartName, part: Part) {
        let schema =
            self.manifest.tables.get(&name.0).and_then(|record| record.schemas.last()).map(|(hash, _)| hash.clone());
        self.set(name, Some(Part { run_id: self.run_id.clone(), schema: schema.unwrap_or_default(), ..part }));
    }

    /// Moves staged files into parts that are in doubt.
    pub async fn publish(&mut self, files: Vec<(PartName, String, Part)>) -> Result<()> {
        self.lock.check()?;
        let moves = files
            .iter()
            .map(|((table, path), staged, _)| (staged.clone(), format!("{table}/{path}")))
            .collect::<Vec<_>>();
        let folder = &self.folder;
        let moved: Vec<Result<()>> = futures::stream::iter(moves)
            .map(|(from, to)| async move { folder.publish(&from, &to).await })
            .buffer_unordered(16)
            .collect()
            .await;
        moved.into_iter().collect::<Result<()>>()?;
        files.into_iter().for_each(|(name, _, part)| self.vouch(name, part));
        self.checkpoint().await
    }

    /// Stores small tables, each as (name, description, rows, key), where their keys have changed.
    pub async fn store(&mut self, mut small: Vec<(PartName, &str, RecordBatch, String)>) -> Result<()> {
        small.retain(|((table, path), _, _, key)| self.manifest.key(table, path) != Some(key));
        small.iter().try_for_each(|((table, _), about, batch, _)| self.describe(table, about, &batch.schema(), &[]))?;
        self.doubt(small.iter().map(|(name, ..)| name)).await?;
        for (name, _, batch, key) in small {
            self.lock.check()?;
            self.folder
                .put(&format!("{}/{}", name.0, name.1), parquet::encode(&batch.schema(), std::slice::from_ref(&batch))?)
                .await?;
            self.vouch(name, Part { key: Some(key), rows: batch.num_rows() as u64, ..Part::default() });
        }
        Ok(())
    }

    /// Only parts in the manifest are ever deleted, so other files in the output are safe.
    pub async fn delete(&mut self, mut parts: Vec<PartName>) -> Result<()> {
        parts.retain(|(table, path)| self.manifest.part(table, path).is_some());
        self.doubt(&parts).await?;
        for name in parts {
            self.lock.check()?;
            self.folder.delete(&format!("{}/{}", name.0, name.1)).await?;
            self.set(name, None);
        }
        Ok(())
    }
}
