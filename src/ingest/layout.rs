//! What a format's header says about the rows below it.

use super::spectrum::Spectrum;
use super::text::cells::{Cells, Delimiter};
use super::text::headings::{self, simplified, split_brackets, split_unit};
use super::time::TimeReader;

#[derive(Debug, Clone)]
pub struct Column {
    pub heading: String,
    pub unit: Option<String>,
    /// From the stored number to the value.
    pub scale: f64,
    /// Stored numbers that mean "missing".
    pub fills: Vec<f64>,
    /// Set by the format, or from the first rows.
    pub is_text: bool,
}

impl Column {
    pub fn new(heading: &str) -> Self {
        let unit = split_unit(heading).1.map(str::to_owned);
        Self { heading: heading.to_owned(), unit, scale: 1.0, fills: Vec::new(), is_text: false }
    }

    /// The heading without a unit in brackets, and with subscripts as plain digits.
    pub fn name(&self) -> String {
        unicode_normalization::UnicodeNormalization::nfkc(split_brackets(&self.heading).0).collect()
    }
}

pub struct Layout {
    pub columns: Vec<Column>,
    pub time: TimeReader,
    pub delimiter: Delimiter,
    pub spectrum: Option<Spectrum>,
    /// Columns of instrument flags, kept as text.
    pub status_columns: Vec<usize>,
    /// A status that the header gives for all rows.
    pub header_status: String,
    /// A column that tells interleaved series apart, such as a weather station's name.
    pub series_column: Option<usize>,
    /// Rows may be longer than the heading.
    pub has_unnamed_fields: bool,
    /// −999 and its like are fill values, and never readings.
    pub nines_are_fills: bool,
    /// The format's own words for a missing value.
    pub missing_words: &'static [&'static str],
}

impl Layout {
    pub fn new(heading: &Cells, time: TimeReader, delimiter: Delimiter) -> Self {
        let columns: Vec<Column> = heading.iter().take(heading.width()).map(Column::new).collect();
        let is_status = |column: &usize| {
            ["status", "flag", "flags", "statusflag"].contains(&simplified(&columns[*column].heading).as_str())
        };
        Self {
            status_columns: (0..columns.len()).filter(is_status).collect(),
            columns,
            time,
            delimiter,
            spectrum: None,
            header_status: String::new(),
            series_column: None,
            has_unnamed_fields: false,
            nines_are_fills: true,
            missing_words: &[],
        }
    }

    pub fn headings(&self) -> Vec<&str> {
        self.columns.iter().map(|column| column.heading.as_str()).collect()
    }

    /// The first column with one of these names.
    pub fn column_named(&self, names: &[&str]) -> Option<usize> {
        let headings = self.headings();
        names.iter().find_map(|name| headings::matching(name, &headings).first().copied())
    }

    pub fn set_status_columns(&mut self, names: &[&str]) {
        self.status_columns = names.iter().filter_map(|name| self.column_named(&[name])).collect();
    }

    /// Gives units to columns that the format leaves without.
    pub fn assume_unit(&mut self, names: &[&str], unit: &str) {
        for column in self.columns.iter_mut().filter(|column| column.unit.is_none()) {
            if names.contains(&simplified(&column.heading).as_str()) {
                column.unit = Some(unit.to_owned());
            }
        }
    }

    /// The columns that could be a channel: not the time, not text, and not a bin with only a size for its name.
    pub fn value_columns(&self) -> Vec<usize> {
        let time = self.time.columns.columns();
        let is_bare_bin = |index: usize| {
            self.spectrum.as_ref().is_some_and(|spectrum| spectrum.columns.contains(&index))
                && super::spectrum::diameter_in_heading(&self.columns[index].heading).is_some()
        };
        let is_value = |&index: &usize| {
            !self.columns[index].is_text
                && !self.columns[index].heading.is_empty()
                && !time.contains(&index)
                && !is_bare_bin(index)
        };
        (0..self.columns.len()).filter(is_value).collect()
    }
}
