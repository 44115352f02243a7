//! TSI DustTrak: exports from TrakPro, and the instrument's own files with elapsed seconds.

use super::{Format, has_line};
use crate::error::Result;
use crate::ingest::ReadOptions;
use crate::ingest::reader::Reader;
use crate::ingest::sniff::read_tables;
use crate::ingest::text::lines::Lines;

pub const FORMAT: Format = Format {
    name: "tsi_dusttrak",
    detect: |head| {
        has_line(head, 3, "TrakPro")
            || has_line(head, 5, "Instrument Name DustTrak")
            || has_line(head, 5, "Model DustTrak")
    },
    read,
};

fn read(lines: &mut Lines, reader: &mut Reader) -> Result<()> {
    let is_elapsed = has_line(lines.head()?, 80, "Elapsed Time");
    let time_format = reader.options.time_format.clone().or_else(|| is_elapsed.then(|| "seconds".to_owned()));
    let options = ReadOptions { time_format, ..reader.options.clone() };
    read_tables(lines, reader, &options, |layout, _| layout.set_status_columns(&["Alarms", "Errors"]))
}
