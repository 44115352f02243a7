//! One table part as Parquet bytes, and back.

use std::ops::Range;

use bytes::Bytes;
use datafusion::arrow::array::RecordBatch;
use datafusion::arrow::datatypes::{DataType, Schema, SchemaRef};
use datafusion::parquet::arrow::ArrowWriter;
use datafusion::parquet::arrow::arrow_reader::ParquetRecordBatchReaderBuilder;
use datafusion::parquet::basic::{Compression, Encoding, ZstdLevel};
use datafusion::parquet::file::metadata::RowGroupMetaData;
use datafusion::parquet::file::properties::{EnabledStatistics, WriterProperties};
use datafusion::parquet::file::statistics::Statistics;
use datafusion::parquet::schema::types::ColumnPath;

use crate::error::Result;

/// Small enough that a margin reads little of a neighbouring day.
const SPECTRA_ROW_GROUP: usize = 16_384;
const ROW_GROUP: usize = 131_072;

pub fn writer_properties(schema: &Schema) -> WriterProperties {
    let mut properties = WriterProperties::builder()
        .set_compression(Compression::ZSTD(ZstdLevel::default()))
        .set_statistics_enabled(EnabledStatistics::Chunk)
        .set_max_row_group_row_count(Some(ROW_GROUP));
    for field in schema.fields() {
        let path = ColumnPath::from(field.name().as_str());
        match field.data_type() {
            DataType::Timestamp(..) => {
                properties = properties
                    .set_column_dictionary_enabled(path.clone(), false)
                    .set_column_encoding(path, Encoding::DELTA_BINARY_PACKED);
            }
            DataType::List(item) => {
                let path = ColumnPath::new(vec![field.name().clone(), "list".to_owned(), item.name().clone()]);
                properties = properties
                    .set_column_statistics_enabled(path, EnabledStatistics::None)
                    .set_max_row_group_row_count(Some(SPECTRA_ROW_GROUP));
            }
            _ => {}
        }
    }
    properties.build()
}

pub fn encode(schema: &SchemaRef, batches: &[RecordBatch]) -> Result<Bytes> {
    let mut writer = ArrowWriter::try_new(Vec::new(), schema.clone(), Some(writer_properties(schema)))?;
    batches.iter().try_for_each(|batch| writer.write(batch))?;
    Ok(writer.into_inner()?.into())
}

/// With a span, skips the row groups whose first column, the time, lies outside it. Other rows are all returned.
pub fn decode(bytes: Bytes, span_us: Option<&Range<i64>>) -> Result<(SchemaRef, Vec<RecordBatch>)> {
    let builder = ParquetRecordBatchReaderBuilder::try_new(bytes)?;
    let reaches = |group: &RowGroupMetaData| match (span_us, group.column(0).statistics()) {
        (Some(span), Some(Statistics::Int64(times))) => {
            times.min_opt().is_none_or(|first| *first < span.end)
                && times.max_opt().is_none_or(|last| *last >= span.start)
        }
        _ => true,
    };
    let groups = (0..builder.metadata().num_row_groups())
        .filter(|&index| reaches(builder.metadata().row_group(index)))
        .collect();
    let schema = builder.schema().clone();
    Ok((schema, builder.with_row_groups(groups).with_batch_size(SPECTRA_ROW_GROUP).build()?.collect::<Result<_, _>>()?))
}
