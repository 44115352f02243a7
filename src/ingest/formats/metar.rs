//! Airport weather in the CSV layout of the Iowa Environmental Mesonet.

use super::{Format, has_line};
use crate::ingest::sniff::read_tables;
use crate::ingest::text::cells::Cells;
use crate::ingest::time::Spelled;
use crate::ingest::{Layout, ReadOptions};

pub const FORMAT: Format = Format {
    name: "metar_asos",
    detect: |head| has_line(head, 10, "station,valid"),
    read: |lines, reader| {
        read_tables(
            lines,
            reader,
            &ReadOptions { time_columns: vec!["valid".to_owned()], ..reader.options.clone() },
            adjust,
        )
    },
};

const UNITS: &[(&[&str], &str)] = &[
    (&["tmpf", "dwpf", "feel"], "degF"),
    (&["tmpc", "dwpc"], "degC"),
    (&["relh"], "%"),
    (&["drct", "peakwinddrct"], "deg"),
    (&["sknt", "gust", "peakwindgust"], "kt"),
    (&["sped", "gustmph"], "mph"),
    (&["alti"], "inHg"),
    (&["mslp"], "hPa"),
    (&["vsby"], "mi"),
    (&["p01i"], "in"),
];

fn adjust(layout: &mut Layout, sample: &[Cells]) {
    UNITS.iter().for_each(|(names, unit)| layout.assume_unit(names, unit));
    for column in
        layout.columns.iter_mut().filter(|column| column.heading.starts_with("skyc") || column.heading == "wxcodes")
    {
        column.is_text = true;
    }
    layout.series_column = layout.column_named(&["station"]);
    // A trace of rain is less than can be measured.
    layout.missing_words = &["T"];
    // The archive offers local time too, so the raw report's own UTC group decides.
    let (Some(valid), Some(report)) = (layout.column_named(&["valid"]), layout.column_named(&["metar"])) else {
        return;
    };
    let agrees = |row: &&Cells| {
        let minutes =
            Spelled::parse(row.get(valid)).and_then(|spelled| spelled.clock_us).map(|clock_us| clock_us / 60_000_000);
        minutes.is_some_and(|minutes| row.get(report).contains(&format!("{:02}{:02}Z", minutes / 60, minutes % 60)))
    };
    layout.time.is_utc |= 2 * sample.iter().filter(agrees).count() > sample.len();
}
