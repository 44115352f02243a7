//! An output folder: whole files in, whole files out.

use std::sync::Arc;

use bytes::Bytes;
use futures::{StreamExt, TryStreamExt};
use object_store::path::Path;
use object_store::{ObjectMeta, ObjectStore, ObjectStoreExt};

use super::{Location, connect};
use crate::error::{Error, Result};

/// Files on their way into a table. Whatever lies here when a run starts is rubbish.
const STAGING: &str = "_downwind/staging";

#[derive(Debug, Clone)]
pub struct Folder {
    pub location: Location,
    pub store: Arc<dyn ObjectStore>,
    root: Path,
}

impl Folder {
    pub fn open(location: &Location) -> Result<Self> {
        Self::on_store(location, connect(location)?)
    }

    pub fn on_store(location: &Location, store: Arc<dyn ObjectStore>) -> Result<Self> {
        Ok(Self { location: location.clone(), store, root: location.object_path()? })
    }

    /// `name` is relative to the folder, with `/` between its parts.
    pub fn path(&self, name: &str) -> Path {
        self.root.parts().chain(Path::from(name).parts()).collect()
    }

    fn failure(&self, action: &str, name: &str, error: object_store::Error) -> Error {
        Error::from(error)
            .at(format!("cannot {action} {}/{name}", self.location))
            .with_help("check free space, permissions and the connection, then run again")
    }

    pub async fn get(&self, name: &str) -> Result<Option<Bytes>> {
        match async { self.store.get(&self.path(name)).await?.bytes().await }.await {
            Ok(bytes) => Ok(Some(bytes)),
            Err(object_store::Error::NotFound { .. }) => Ok(None),
            Err(error) => Err(self.failure("read", name, error)),
        }
    }

    pub async fn require(&self, name: &str) -> Result<Bytes> {
        let missing =
            || Error::failed(format!("{}/{name} is missing", self.location)).with_help("run again to rebuild it");
        self.get(name).await?.ok_or_else(missing)
    }

    /// Readers see the old file or the new one, and never a temporary one among the tables.
    pub async fn put(&self, name: &str, bytes: Bytes) -> Result<()> {
        if self.location.local_path().is_some() {
            return self.publish(&self.stage(bytes).await?, name).await;
        }
        self.store
            .put(&self.path(name), bytes.into())
            .await
            .map(drop)
            .map_err(|error| self.failure("write", name, error))
    }

    /// Stores a file outside the tables, and returns its name.
    pub async fn stage(&self, bytes: Bytes) -> Result<String> {
        let name = format!("{STAGING}/{:032x}.tmp", rand::random::<u128>());
        self.store.put(&self.path(&name), bytes.into()).await.map_err(|error| self.failure("write", &name, error))?;
        Ok(name)
    }

    /// Moves a staged file into place. In a cloud the server copies it, so no bytes pass through here.
    pub async fn publish(&self, staged: &str, name: &str) -> Result<()> {
        let (from, to) = (self.path(staged), self.path(name));
        let moved = match self.location {
            Location::Local(_) => self.store.rename(&from, &to).await,
            Location::Cloud { .. } => self.store.copy(&from, &to).await,
        };
        moved.map_err(|error| self.failure("write", name, error))
    }

    pub async fn delete(&self, name: &str) -> Result<()> {
        match self.store.delete(&self.path(name)).await {
            Ok(()) | Err(object_store::Error::NotFound { .. }) => {}
            Err(error) => return Err(self.failure("delete", name, error)),
        }
        if let Some(root) = self.location.local_path() {
            // Only an empty folder can be removed this way, so failure is the usual case.
            let folders =
                std::path::Path::new(name).ancestors().skip(1).filter(|folder| !folder.as_os_str().is_empty());
            folders.take_while(|folder| std::fs::remove_dir(root.join(folder)).is_ok()).for_each(drop);
        }
        Ok(())
    }

    /// Every file under `folder`, with its name relative to that.
    pub async fn list(&self, folder: &str) -> Result<Vec<(String, ObjectMeta)>> {
        let prefix = self.path(folder);
        let files: Vec<ObjectMeta> =
            self.store.list(Some(&prefix)).try_collect().await.map_err(|error| self.failure("list", folder, error))?;
        let relative = |file: ObjectMeta| {
            (file.location.as_ref()[prefix.as_ref().len()..].trim_start_matches('/').to_owned(), file)
        };
        Ok(files.into_iter().map(relative).collect())
    }

    pub async fn clear_staging(&self) -> Result<()> {
        let Some(root) = self.location.local_path() else {
            let staged = self.store.list(Some(&self.path(STAGING))).map_ok(|file| file.location).boxed();
            let deleted = self.store.delete_stream(staged).try_for_each(|_| async { Ok(()) });
            return deleted.await.map_err(|error| self.failure("clear", STAGING, error));
        };
        // object_store does not list the half-written files that a killed process leaves.
        match std::fs::remove_dir_all(root.join(STAGING)) {
            Err(error) if error.kind() != std::io::ErrorKind::NotFound => {
                Err(Error::from(error).at(format!("{}/{STAGING}", self.location)))
            }
            _ => Ok(()),
        }
    }
}
