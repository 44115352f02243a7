//! Where jobs run: on this machine's threads, or on a cluster.
//!
//! A job reads from the stores and stages its files. Only the run itself puts files into tables, so a job that is
//! repeated, or that outlives its run, does no harm.

use std::sync::Arc;

use futures::{Stream, StreamExt};
use serde::Serialize;
use serde::de::DeserializeOwned;
use tokio::runtime::Handle;

use super::Prepared;
use super::plans::Plans;
use crate::error::Result;
use crate::query::engine::Limits;
use crate::store::Folder;

/// What a job finds wherever it runs.
pub struct Workshop {
    pub folder: Folder,
    pub plans: Arc<Plans>,
    pub runtime: Handle,
}

pub trait Job: Serialize + DeserializeOwned + Send + 'static {
    type Output: Serialize + DeserializeOwned + Send + 'static;
    #[cfg(feature = "cluster")]
    const KIND: &'static str;

    /// Blocks.
    fn run(self, workshop: &Workshop) -> Result<Self::Output>;
}

pub enum Workers {
    Local {
        workshop: Arc<Workshop>,
        limits: Limits,
    },
    #[cfg(feature = "cluster")]
    Cluster(Box<super::cluster::Client>),
}

impl Workers {
    pub(super) async fn new(folder: &Folder, prepared: &Prepared<'_>) -> Result<Self> {
        let limits = prepared.options.limits;
        match &prepared.options.cluster {
            #[cfg(feature = "cluster")]
            Some(url) => Ok(Self::Cluster(Box::new(
                super::cluster::Client::connect(url, folder, &prepared.plans.blueprint).await?,
            ))),
            #[cfg(not(feature = "cluster"))]
            Some(_) => Err(super::cluster::absent()),
            None => {
                let workshop =
                    Workshop { folder: folder.clone(), plans: Arc::clone(&prepared.plans), runtime: Handle::current() };

                Ok(Self::Local { workshop: Arc::new(workshop), limits })
            }
        }
    }

    async fn run<J: Job>(&self, job: J) -> Result<J::Output> {
        match self {
            Self::Local { workshop, .. } => {
                let workshop = Arc::clone(workshop);
                tokio::task::spawn_blocking(move || job.run(&workshop)).await?
            }
            #[cfg(feature = "cluster")]
            Self::Cluster(client) => client.run(job).await,
        }
    }

    /// Results come as they are ready, each with its job's label. Jobs are made only as they are needed.
    pub fn run_all<L, J: Job>(
        &self,
        jobs: impl Iterator<Item = Result<(L, J)>>,
        job_bytes: usize,
    ) -> impl Stream<Item = Result<(L, J::Output)>> {
        let at_once = match self {
            Self::Local { limits, .. } => limits.jobs_at_once(job_bytes),
            #[cfg(feature = "cluster")]
            Self::Cluster(_) => super::cluster::JOBS_IN_FLIGHT,
        };
        let start = |job: Result<(L, J)>| async {
            let (label, job) = job?;
            Ok((label, self.run(job).await?))
        };
        futures::stream::iter(jobs).map(start).buffer_unordered(at_once)
    }
}
