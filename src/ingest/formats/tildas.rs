//! Aerodyne TILDAS: mixing ratios in `.str` files, and housekeeping in `.stc` files. Times are local.

use super::{Format, lacks};
use crate::error::Result;
use crate::ingest::Layout;
use crate::ingest::reader::{Aside, Reader};
use crate::ingest::text::cells::{Cells, Delimiter};
use crate::ingest::text::lines::Lines;
use crate::ingest::time::{IGOR_ORIGIN_US, TimeColumns, TimeReader};

pub const FORMAT: Format = Format {
    name: "aerodyne_tildas",
    detect: |head| head.first().is_some_and(|line| line.text.contains("SPEC:")),
    read,
};

/// Marks a housekeeping channel that is not in use.
const UNUSED: f64 = -99.99;

fn read(lines: &mut Lines, reader: &mut Reader) -> Result<()> {
    while let Some(line) = lines.take()? {
        let (_, species) = line.text.split_once("SPEC:").ok_or_else(|| lacks("SPEC:"))?;
        let is_housekeeping =
            lines.peek(1)?.first().is_some_and(|next| next.text.trim_start().to_lowercase().starts_with("time"));
        let (heading, delimiter): (Cells, _) = if is_housekeeping {
            (Delimiter::COMMA.split(&lines.require()?.text), Delimiter::COMMA)
        } else {
            (std::iter::once("time").chain(species.split(',')).collect(), Delimiter::Spaces)
        };
        let mut layout =
            Layout::new(&heading, TimeReader::new(TimeColumns::seconds_since(0, IGOR_ORIGIN_US), None), delimiter);
        if is_housekeeping {
            layout.set_status_columns(&["StatusW"]);
            layout.columns.iter_mut().for_each(|column| column.fills.push(UNUSED));
        }
        reader.read_rows(lines, layout, &|row, _| {
            if row.iter().any(|cell| cell.contains("SPEC:")) { Aside::Stop } else { Aside::Reject }
        })?;
    }
    Ok(())
}
