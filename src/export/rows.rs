//! A query's rows as a table, CSV, JSON or Parquet, written as they arrive.

use std::io::Write;

use datafusion::arrow::array::RecordBatch;
use datafusion::arrow::json::WriterBuilder;
use datafusion::arrow::json::writer::JsonArray;
use datafusion::arrow::util::display::FormatOptions;
use datafusion::arrow::util::pretty::pretty_format_batches_with_options;
use datafusion::execution::SendableRecordBatchStream;
use datafusion::parquet::arrow::ArrowWriter;
use futures::TryStreamExt;

use super::csv::CsvWriter;
use crate::error::Result;
use crate::store::parquet::writer_properties;

/// Columns are aligned within a page, so a long result needs no more memory than this many rows.
const PAGE_ROWS: usize = 2000;

#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum Format {
    Table,
    Csv,
    Json,
    Parquet,
}

/// Text from files must not drive the terminal.
pub fn printable(text: &str) -> String {
    text.replace(|letter: char| letter.is_control() && letter != '\n', "\u{fffd}")
}

pub fn table_text(batches: &[RecordBatch]) -> Result<String> {
    Ok(printable(
        &pretty_format_batches_with_options(batches, &FormatOptions::default().with_null("NULL"))?.to_string(),
    ))
}

pub async fn write(mut rows: SendableRecordBatchStream, format: Format, mut output: impl Write + Send) -> Result<()> {
    let schema = rows.schema();
    match format {
        Format::Table => {
            let (mut page, mut has_printed) = (vec![RecordBatch::new_empty(schema)], false);
            while let Some(batch) = rows.try_next().await? {
                page.push(batch);
                if page.iter().map(RecordBatch::num_rows).sum::<usize>() >= PAGE_ROWS {
                    writeln!(output, "{}", table_text(&page)?)?;
                    page.truncate(1);
                    has_printed = true;
                }
            }
            if page.len() > 1 || !has_printed {
                writeln!(output, "{}", table_text(&page)?)?;
            }
        }
        Format::Csv => {
            // The heading waits for the first rows, so that a query that fails at once prints nothing.
            let mut next = rows.try_next().await?;
            let mut writer = CsvWriter::new(&mut output, &schema)?;
            while let Some(batch) = next {
                writer.write(&batch)?;
                next = rows.try_next().await?;
            }
            writer.finish()?;
        }
        Format::Json => {
            let mut writer = WriterBuilder::new().with_explicit_nulls(true).build::<_, JsonArray>(&mut output);
            while let Some(batch) = rows.try_next().await? {
                writer.write(&batch)?;
            }
            writer.finish()?;
            writeln!(output)?;
        }
        Format::Parquet => {
            let mut writer = ArrowWriter::try_new(&mut output, schema.clone(), Some(writer_properties(&schema)))?;
            while let Some(batch) = rows.try_next().await? {
                writer.write(&batch)?;
            }
            writer.close()?;
        }
    }
    Ok(output.flush()?)
}
