//! `downwind_job(build, kind, setting, job)`: runs one job where it is evaluated, and returns its answer as JSON.

use std::sync::{Arc, Mutex, PoisonError};
use std::time::Instant;

use datafusion::arrow::datatypes::{DataType, Field, FieldRef};
use datafusion::common::{Result as SqlResult, ScalarValue};
use datafusion::logical_expr::{
    ColumnarValue, ReturnFieldArgs, ScalarFunctionArgs, ScalarUDF, ScalarUDFImpl, Signature, Volatility,
};
use tokio::runtime::Handle;

use crate::error::{Error, Result};
use crate::run::build_job::BuildJob;
use crate::run::log_jobs::{MergeJob, ReadJob};
use crate::run::plans::{Blueprint, Plans};
use crate::run::workers::{Job, Workshop};
use crate::store::{Folder, Location};

pub const PING: &str = "ping";
pub const MISMATCH: &str = "version mismatch: ";
/// Planning is kept for this many runs that share an executor.
const KEPT_WORKSHOPS: usize = 8;

/// On an executor: its runtime and its memory limit.
pub static HOST: std::sync::OnceLock<(Handle, Option<usize>)> = std::sync::OnceLock::new();

#[derive(Debug, PartialEq, Eq, Hash)]
struct JobFunction(Signature);

pub fn function() -> ScalarUDF {
    // Volatile, so that no planner evaluates it ahead of time.
    JobFunction(Signature::exact(vec![DataType::Utf8; 4], Volatility::Volatile)).into()
}

fn require_build(build: Option<&str>, own_role: &str) -> SqlResult<()> {
    match build {
        Some(build) if build != crate::BUILD => {
            Err(Error::failed(format!("{MISMATCH}the client is downwind {build}, but {own_role} is {};", crate::BUILD))
                .into())
        }
        _ => Ok(()),
    }
}

fn workshop(setting: &str) -> Result<Arc<Workshop>> {
    static KEPT: Mutex<Vec<(String, Arc<Workshop>)>> = Mutex::new(Vec::new());
    let mut kept = KEPT.lock().unwrap_or_else(PoisonError::into_inner);
    if let Some((_, workshop)) = kept.iter().find(|(known, _)| known == setting) {
        return Ok(Arc::clone(workshop));
    }
    let (runtime, memory_bytes) = HOST.get().cloned().ok_or_else(|| Error::failed("only an executor runs jobs"))?;
    let (output, blueprint): (Location, Blueprint) = serde_json::from_str(setting)?;
    let plans = Arc::new(runtime.block_on(Plans::new(blueprint, memory_bytes))?);
    let workshop = Arc::new(Workshop { folder: Folder::open(&output)?, plans, runtime });
    kept.insert(0, (setting.to_owned(), Arc::clone(&workshop)));
    kept.truncate(KEPT_WORKSHOPS);
    Ok(workshop)
}

fn answer<J: Job>(setting: &str, job: &str) -> Result<String> {
    let started = Instant::now();
    let outcome = workshop(setting).and_then(|workshop| serde_json::from_str::<J>(job)?.run(&workshop));
    tracing::info!(
        "{} a {} job in {:.2} s",
        if outcome.is_ok() { "finished" } else { "failed" },
        J::KIND,
        started.elapsed().as_secs_f64()
    );
    Ok(serde_json::to_string(&outcome.map_err(|error| error.at("on an executor")))?)
}

fn run(kind: &str, setting: &str, job: &str) -> Result<String> {
    let _inside = HOST.get().map(|(runtime, _)| runtime.enter());
    match kind {
        ReadJob::KIND => answer::<ReadJob>(setting, job),
        MergeJob::KIND => answer::<MergeJob>(setting, job),
        BuildJob::KIND => answer::<BuildJob>(setting, job),
        _ => Ok(serde_json::to_string(&Ok::<(), Error>(()))?),
    }
}

impl ScalarUDFImpl for JobFunction {
    fn name(&self) -> &str {
        "downwind_job"
    }

    fn signature(&self) -> &Signature {
        &self.0
    }

    fn return_type(&self, _: &[DataType]) -> SqlResult<DataType> {
        Ok(DataType::Utf8)
    }

    fn return_field_from_args(&self, call: ReturnFieldArgs) -> SqlResult<FieldRef> {
        let role = if HOST.get().is_some() { "an executor" } else { "the scheduler" };
        require_build(call.scalar_arguments.first().and_then(|build| (*build)?.try_as_str()?), role)?;
        Ok(Arc::new(Field::new(self.name(), DataType::Utf8, true)))
    }

    fn invoke_with_args(&self, call: ScalarFunctionArgs) -> SqlResult<ColumnarValue> {
        let text = |position: usize| match call.args.get(position) {
            Some(ColumnarValue::Scalar(ScalarValue::Utf8(Some(text)))) => text.as_str(),
            _ => "",
        };
        require_build(Some(text(0)), "an executor")?;
        // Jobs block on futures, which a thread of Ballista's runtime may not do.
        let answer =
            tokio::task::block_in_place(|| crate::query::engine::on_own_thread(|| run(text(1), text(2), text(3))))?;
        Ok(ColumnarValue::Scalar(ScalarValue::Utf8(Some(answer))))
    }
}
