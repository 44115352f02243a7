//! LI-COR gas analysers: the plain table of the LI-830 and LI-850, and the DATAH records of the LI-7810 family.

use super::{Format, has_line, lacks};
use crate::error::Result;
use crate::ingest::Layout;
use crate::ingest::reader::{Aside, Reader};
use crate::ingest::sniff::read_tables;
use crate::ingest::text::cells::Delimiter;
use crate::ingest::text::lines::Lines;
use crate::ingest::time::{TimeColumns, TimeReader};

pub const FORMAT: Format = Format {
    name: "licor",
    detect: |head| {
        has_line(head, 5, "System_Date") || has_line(head, 20, "DATAH SECONDS") || has_line(head, 20, "DATAH Sequence")
    },
    read,
};

fn read(lines: &mut Lines, reader: &mut Reader) -> Result<()> {
    if !has_line(lines.head()?, 20, "DATAH") {
        return read_tables(lines, reader, reader.options, |_, _| {});
    }
    while let Some(line) = lines.take()? {
        if !line.text.trim_start_matches('"').starts_with("DATAH") {
            continue;
        }
        let delimiter = Delimiter::first_in(&line.text);
        let mut layout =
            Layout::new(&delimiter.split(&line.text), TimeReader::new(TimeColumns::Text(0), None), delimiter);
        let seconds = layout.column_named(&["SECONDS"]).ok_or_else(|| lacks("SECONDS"))?;
        let clock = layout.column_named(&["DATE"]).zip(layout.column_named(&["TIME"]));
        layout.time = TimeReader::new(
            clock.map_or(TimeColumns::seconds_since(seconds, 0), |(date, time)| TimeColumns::DateAndClock(date, time)),
            None,
        );
        layout.time.unix_columns = Some((seconds, layout.column_named(&["NANOSECONDS"])));
        layout.set_status_columns(&["DIAG", "Diagnostic Value"]);
        if let Some(units) =
            lines.peek(1)?.first().map(|next| delimiter.split(&next.text)).filter(|next| next.get(0) == "DATAU")
        {
            let stated = layout.columns.iter_mut().zip(units.iter()).filter(|(_, unit)| !unit.is_empty());
            stated.for_each(|(column, unit)| column.unit = Some(unit.to_owned()));
        }
        reader.read_rows(lines, layout, &|row, _| match row.get(0) {
            "DATAH" => Aside::Stop,
            label if label == "DATAU" || label.ends_with(':') => Aside::Skip,
            _ => Aside::Reject,
        })?;
    }
    Ok(())
}
