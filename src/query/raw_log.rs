//! The table function `read_log(path [, timezone [, date_order]])`: one raw file, held in memory.

use std::path::Path;
use std::sync::Arc;

use clap::ValueEnum;
use datafusion::catalog::{MemTable, TableFunctionArgs, TableFunctionImpl, TableProvider};
use datafusion::logical_expr::Expr;
use tokio::runtime::Handle;

use crate::error::{Error, Result};
use crate::ingest::survey::WholeFile;
use crate::ingest::{self, ReadOptions};
use crate::store::glob;
use crate::store::manifest::DateOrder;

const USAGE: &str = "call read_log('file', 'Europe/Paris', 'dmy'); the time zone and the date order are needed only where the file does not say them";

#[derive(Debug)]
pub struct ReadLog;

fn read(arguments: &[Expr], runtime: &Handle) -> Result<Arc<dyn TableProvider>> {
    let texts: Option<Vec<&str>> =
        arguments.iter().map(|argument| argument.as_literal()?.try_as_str().flatten()).collect();
    let texts = texts
        .filter(|texts| (1..=3).contains(&texts.len()))
        .ok_or_else(|| Error::usage("read_log takes one to three texts").with_help(USAGE))?;
    let options = ReadOptions {
        timezone: texts.get(1).map(|zone| zone.parse()).transpose()?,
        date_order: texts
            .get(2)
            .map(|order| DateOrder::from_str(order, true).map_err(|error| Error::usage(error).with_help(USAGE)))
            .transpose()?,
        ..ReadOptions::default()
    };
    let file = runtime.block_on(glob::find_one(texts[0], Path::new("")))?;
    let read = ingest::read_alone(
        || Ok(file.open(runtime)?),
        &file.name,
        &options,
        || WholeFile::new(options.timezone.as_ref()),
    );
    let (report, whole) =
        read.map_err(|error| if error.is_usage() { error.with_help(USAGE) } else { error }.at(&file.name))?;
    report.all_warnings().iter().for_each(|warning| tracing::warn!("{}: {warning}", file.name));
    let batch = whole.into_table()?;
    Ok(Arc::new(MemTable::try_new(batch.schema(), vec![vec![batch]])?))
}

impl TableFunctionImpl for ReadLog {
    fn call_with_args(&self, call: TableFunctionArgs) -> datafusion::error::Result<Arc<dyn TableProvider>> {
        let (arguments, runtime) = (call.exprs(), Handle::current());
        Ok(tokio::task::block_in_place(|| read(arguments, &runtime))?)
    }
}
