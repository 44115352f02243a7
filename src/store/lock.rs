//! One run at a time on an output.
//!
//! On a disk the operating system holds the lock, and frees it however the process ends. In a bucket it is a lease:
//! an object that its holder renews, and that another run may take once the holder is known to be gone.

use std::fs::{File, TryLockError};
use std::sync::Arc;
use std::sync::atomic::{AtomicI64, Ordering};
use std::time::Duration;

use chrono::Utc;
use object_store::{ObjectStoreExt, PutMode, UpdateVersion};
use serde::{Deserialize, Serialize};

use super::Folder;
use crate::error::{Error, Result};

const NAME: &str = "_downwind/lock";
const RENEWAL_S: u64 = 10;
const LEASE_S: i64 = 120;

#[derive(Serialize, Deserialize)]
struct Holder {
    /// Names the running system and its process numbers, where the platform tells.
    system: Option<String>,
    process: u32,
    run_id: String,
    /// Makes every renewal a new version.
    renewed_s: i64,
}

fn system() -> Option<String> {
    let boot = std::fs::read_to_string("/proc/sys/kernel/random/boot_id").ok()?;
    Some(super::hash::key(&(boot, std::fs::read_link("/proc/self/ns/pid").ok()?)))
}

impl Holder {
    fn has_died(&self) -> bool {
        let is_gone = || match std::fs::read_to_string(format!("/proc/{}/stat", self.process)) {
            Ok(status) => status.rsplit_once(") ").is_some_and(|(_, state)| state.starts_with('Z')),
            Err(error) => error.kind() == std::io::ErrorKind::NotFound,
        };
        self.system.is_some() && self.system == system() && is_gone()
    }
}

pub enum Lock {
    File { _held: File },
    Lease { folder: Folder, renewed_s: Arc<AtomicI64>, renewal: tokio::task::JoinHandle<()> },
}

fn busy(folder: &Folder) -> Error {
    Error::failed(format!("another run is writing to {}, and holds its lock", folder.location))
        .with_help("wait for it to end; the lock of a run that has died frees itself")
}

async fn write_lease(folder: &Folder, run_id: &str, mode: PutMode) -> object_store::Result<UpdateVersion> {
    let holder = Holder {
        system: system(),
        process: std::process::id(),
        run_id: run_id.to_owned(),
        renewed_s: Utc::now().timestamp(),
    };
    let payload = serde_json::to_vec(&holder).unwrap_or_default();
    Ok(folder.store.put_opts(&folder.path(NAME), payload.into(), mode.into()).await?.into())
}

impl Lock {
    pub async fn acquire(folder: &Folder, run_id: &str) -> Result<Self> {
        let Some(root) = folder.location.local_path() else { return Self::lease(folder, run_id).await };
        let path = root.join(NAME);
        let file = std::fs::create_dir_all(path.parent().unwrap_or(root))
            .and_then(|()| File::options().append(true).create(true).open(&path));
        let cannot = |error| {
            Error::from(error)
                .at(format!("cannot write to {}", folder.location))
                .with_help("choose another output, or mend its permissions")
        };
        let file = file.map_err(cannot)?;
        match file.try_lock() {
            Ok(()) => Ok(Self::File { _held: file }),
            Err(TryLockError::WouldBlock) => Err(busy(folder)),
            Err(TryLockError::Error(error)) => Err(cannot(error)),
        }
    }

    async fn lease(folder: &Folder, run_id: &str) -> Result<Self> {
        use object_store::Error::{AlreadyExists, NotFound, Precondition};
        let cannot = |error| {
            Error::from(error)
                .at(format!("cannot lock {}", folder.location))
                .with_help("check the bucket's name, the credentials and the connection")
        };
        let mode = match folder.store.get(&folder.path(NAME)).await {
            Err(NotFound { .. }) => PutMode::Create,
            found => {
                let found = found.map_err(cannot)?;
                let meta = found.meta.clone();
                let holder = serde_json::from_slice::<Holder>(&found.bytes().await.map_err(cannot)?);
                if (Utc::now() - meta.last_modified).num_seconds() < LEASE_S
                    && !holder.is_ok_and(|holder| holder.has_died())
                {
                    return Err(busy(folder));
                }
                PutMode::Update(UpdateVersion { e_tag: meta.e_tag, version: meta.version })
            }
        };
        let mut version = match write_lease(folder, run_id, mode).await {
            Err(AlreadyExists { .. } | Precondition { .. }) => return Err(busy(folder)),
            written => written.map_err(cannot)?,
        };
        let renewed_s = Arc::new(AtomicI64::new(Utc::now().timestamp()));
        let (shared, own_folder, run_id) = (Arc::clone(&renewed_s), folder.clone(), run_id.to_owned());
        let renewal = tokio::spawn(async move {
            loop {
                tokio::time::sleep(Duration::from_secs(RENEWAL_S)).await;
                let started_s = Utc::now().timestamp();
                match write_lease(&own_folder, &run_id, PutMode::Update(version.clone())).await {
                    Ok(renewed) => version = renewed,
                    Err(Precondition { .. } | NotFound { .. }) => return shared.store(0, Ordering::Relaxed),
                    Err(_) => continue,
                }
                shared.store(started_s, Ordering::Relaxed);
            }
        });
        Ok(Self::Lease { folder: folder.clone(), renewed_s, renewal })
    }

    /// Call before every write. A run stops at half of its lease, well before another may take it.
    pub fn check(&self) -> Result<()> {
        match self {
            Self::Lease { folder, renewed_s, .. }
                if Utc::now().timestamp() - renewed_s.load(Ordering::Relaxed) > LEASE_S / 2 =>
            {
                Err(Error::failed(format!("this run lost its lock on {}", folder.location))
                    .with_help("check the connection, then run again"))
            }
            _ => Ok(()),
        }
    }

    pub async fn release(&self) {
        if let Self::Lease { folder, renewal, .. } = self {
            renewal.abort();
            if self.check().is_ok() && folder.delete(NAME).await.is_err() {
                tracing::warn!("the lock on {} was not removed; it expires in {LEASE_S} s", folder.location);
            }
        }
    }
}

impl Drop for Lock {
    fn drop(&mut self) {
        if let Self::Lease { renewal, .. } = self {
            renewal.abort();
        }
    }
}
