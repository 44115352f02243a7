//! Instrument files to readings. Each format parses its header; one row reader does the rest.

mod cut_line;
pub mod days;
pub mod formats;
pub mod hand_table;
mod layout;
mod limits;
mod options;
#[cfg(test)]
mod properties;
mod reader;
mod sniff;
mod spectrum;
pub mod survey;
mod text;
mod time;
pub mod units;

use std::io::Read;

pub use layout::Layout;
pub use options::ReadOptions;
pub use reader::{Reading, Rejected, Report, Selection, Sink};
pub use spectrum::SPECTRUM_KINDS;
pub use text::containers::{encoding_named, sheet_names};
pub use text::headings;
pub use time::{TIME_FORMATS, Zone, setting_time_us};

use crate::error::{Error, Result};
use crate::store::manifest::DateOrder;

/// Streams one file into a sink.
///
/// Ambiguous dates are read in the order `guess`, so the caller must check the report's verdict on them.
pub fn read(
    input: Box<dyn Read + '_>,
    name: &str,
    options: &ReadOptions,
    guess: Option<DateOrder>,
    sink: &mut dyn Sink,
) -> Result<Report> {
    let (mut lines, container) = text::containers::open(input, options)?;
    let head = lines.head()?;
    if head.iter().all(|line| line.text.trim().is_empty()) {
        return Err(Error::failed("the file is empty").with_help("export it again, or remove it"));
    }
    let format = formats::choose(head, options)?;
    let mut reader = reader::Reader::new(name, options, guess, sink);
    (format.read)(&mut lines, &mut reader)?;
    reader.finish(container.filter(|_| format.name == formats::GENERIC).unwrap_or(format.name))
}

/// Reads a file that stands alone, a second time if its later dates disprove the order assumed for its first.
pub fn read_alone<'a, S: Sink>(
    open: impl Fn() -> Result<Box<dyn Read + 'a>>,
    name: &str,
    options: &ReadOptions,
    new_sink: impl Fn() -> S,
) -> Result<(Report, S)> {
    let mut guess = None;
    loop {
        let mut sink = new_sink();
        let report = read(open()?, name, options, guess, &mut sink)?;
        match report.dates.verdict(None)? {
            Some(order) if guess.is_none() => guess = Some(order),
            _ => return Ok((report, sink)),
        }
    }
}
