//! Picarro user logs. They state no units; the columns depend on the model.

use super::Format;
use crate::ingest::Layout;
use crate::ingest::sniff::read_tables;
use crate::ingest::text::cells::Cells;

pub const FORMAT: Format = Format {
    name: "picarro",
    detect: |head| {
        head.iter().take(3).any(|line| line.text.contains("EPOCH_TIME") && line.text.contains("ALARM_STATUS"))
    },
    read: |lines, reader| read_tables(lines, reader, reader.options, adjust),
};

fn adjust(layout: &mut Layout, _: &[Cells]) {
    // DATE and TIME are UTC on some instruments and local on others.
    layout.time.unix_columns = layout.column_named(&["EPOCH_TIME"]).map(|column| (column, None));
    layout.set_status_columns(&["ALARM_STATUS", "INST_STATUS"]);
    layout.assume_unit(&["co2", "co2dry"], "ppm");
}
