//! Seeded property tests: no bytes panic a reader, and every spelling of a table reads the same.

use std::sync::LazyLock;

use chrono::{DateTime, Datelike, Timelike, Utc};
use datafusion::arrow::array::RecordBatch;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::{Config, RngSeed};

use super::hand_table::HandTable;
use super::survey::WholeFile;
use super::{ReadOptions, read_alone};
use crate::error::Result;
use crate::store::columns::{column, numbers_or_nan, times};

static FIXTURES: LazyLock<Vec<Vec<u8>>> = LazyLock::new(|| {
    let folder = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/formats")).unwrap();
    let mut all: Vec<Vec<u8>> = folder.map(|entry| std::fs::read(entry.unwrap().path()).unwrap()).collect();
    all.sort();
    all
});

fn options() -> ReadOptions {
    ReadOptions {
        timezone: Some("UTC".parse().unwrap()),
        date: Some("2024-05-14".parse().unwrap()),
        ..ReadOptions::default()
    }
}

fn read(bytes: &[u8]) -> Result<RecordBatch> {
    let options = options();
    read_alone(|| Ok(Box::new(bytes)), "log", &options, || WholeFile::new(options.timezone.as_ref()))?.1.into_table()
}

fn damage() -> impl Strategy<Value = (Index, usize, Vec<u8>)> {
    let words = [
        "",
        ",",
        "\t",
        ";",
        " ",
        "\"",
        "\n",
        "\r",
        "-",
        ":",
        "/",
        "0",
        "99999999999999999999",
        "1e308",
        "-1",
        "nan",
        "é",
        "（",
        "PM",
        "[",
        "(",
    ];
    let inserted = prop_oneof![
        select(words.to_vec()).prop_map(|word| word.as_bytes().to_vec()),
        prop::collection::vec(any::<u8>(), 0..6)
    ];
    (any::<Index>(), prop_oneof![4 => 0..3usize, 1 => 0..200usize], inserted)
}

const START_S: i64 = 1_715_731_195;
const TIME_SPELLINGS: usize = 11;

/// The headings and cells of a time, five seconds before and after a midnight.
fn spelled_time(spelling: usize, time: DateTime<Utc>) -> (Vec<&'static str>, Vec<String>) {
    let (text, unix_s) = (|pattern: &str| time.format(pattern).to_string(), time.timestamp() as f64);
    let day_fraction = f64::from(time.num_seconds_from_midnight()) / 86_400.0;
    match spelling {
        0 => (vec!["time"], vec![text("%F %T")]),
        1 => (vec!["Timestamp"], vec![text("%FT%TZ")]),
        2 => (vec!["time"], vec![(time + chrono::TimeDelta::hours(2)).format("%FT%T+02:00").to_string()]),
        3 => (vec!["Date", "Time"], vec![text("%d.%m.%Y"), text("%T")]),
        4 => (vec!["DATE", "TIME"], vec![text("%-m/%-d/%Y"), text("%-I:%M:%S %p")]),
        5 => (vec!["time"], vec![text("%d-%b-%Y %T")]),
        6 => (vec!["time"], vec![unix_s.to_string()]),
        7 => (vec!["time"], vec![(unix_s + 2_082_844_800.0).to_string()]),
        8 => (vec!["time"], vec![format!("{:.8}", unix_s / 86_400.0 + 25_569.0)]),
        9 => (vec!["DOY"], vec![format!("{:.8}", f64::from(time.ordinal()) + day_fraction)]),
        _ => (vec!["time"], vec![text("%T")]),
    }
}

#[derive(Debug)]
struct Spelling {
    time: usize,
    delimiter: &'static str,
    line_end: &'static str,
    missing: &'static str,
    encoding: usize,
    /// Decimal comma, title, units row, repeated heading, blank rows, trailer, upper case, stray spaces.
    quirks: [bool; 8],
}

fn spelling() -> impl Strategy<Value = Spelling> {
    let choices = (
        select(vec![",", "\t", ";", " "]),
        select(vec!["\n", "\r\n", "\r"]),
        select(vec!["NA", "NaN", "-9999", "#N/A"]),
    );
    (0..TIME_SPELLINGS, choices, 0..5usize, any::<[bool; 8]>()).prop_map(
        |(time, (delimiter, line_end, missing), encoding, quirks)| Spelling {
            time,
            delimiter,
            line_end,
            missing,
            encoding,
            quirks,
        },
    )
}

impl Spelling {
    fn file(&self, values: &[Option<f64>]) -> Vec<u8> {
        let [has_comma, has_title, has_units, repeats, has_blanks, has_trailer, is_upper, has_spaces] = self.quirks;
        let joint = if has_spaces && self.delimiter != "\t" {
            format!(" {} ", self.delimiter)
        } else {
            self.delimiter.to_owned()
        };
        let decimal = |cell: String| {
            if has_comma && self.delimiter != "," && cell.parse::<f64>().is_ok() {
                cell.replace('.', ",")
            } else {
                cell
            }
        };
        let time_headings = spelled_time(self.time, DateTime::UNIX_EPOCH).0;
        let heading = [&time_headings[..], &["co2", "nox"]].concat().join(&joint);
        let heading = if is_upper { heading.to_uppercase() } else { heading };
        let mut lines: Vec<String> =
            has_title.then(|| "Messung Süd".to_owned()).into_iter().chain([heading.clone()]).collect();
        lines.extend(has_units.then(|| [vec!["-"; time_headings.len()], vec!["ppm", "ppb"]].concat().join(&joint)));
        for (value, row) in values.iter().zip(0..) {
            let cells = spelled_time(self.time, DateTime::from_timestamp(START_S + row, 0).unwrap()).1.into_iter();
            let cells =
                cells.chain([value.map_or(self.missing.to_owned(), |value| format!("{value:.2}")), format!("{row}.5")]);
            lines.push(cells.map(decimal).collect::<Vec<_>>().join(&joint));
            lines.extend(
                (row == 3 && repeats)
                    .then(|| heading.clone())
                    .into_iter()
                    .chain((row == 6 && has_blanks).then(String::new)),
            );
        }
        let text = lines
            .into_iter()
            .chain(has_trailer.then(|| "End of file".to_owned()))
            .map(|line| line + self.line_end)
            .collect::<String>();
        let wide = || [0xFEFF].into_iter().chain(text.encode_utf16());
        match self.encoding {
            0 => text.into_bytes(),
            1 => format!("\u{feff}{text}").into_bytes(),
            2 => wide().flat_map(u16::to_le_bytes).collect(),
            3 => wide().flat_map(u16::to_be_bytes).collect(),
            _ => encoding_rs::WINDOWS_1252.encode(&text).0.into_owned(),
        }
    }
}

fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(3), failure_persistence: None, ..Config::default() }
}

proptest! {
    #![proptest_config(seeded(3000))]

    #[test]
    fn a_damaged_file_is_read_or_refused(fixture in any::<Index>(), damages in prop::collection::vec(damage(), 1..5)) {
        let mut bytes = fixture.get(&FIXTURES).clone();
        for (place, removed, inserted) in damages {
            let start = place.index(bytes.len() + 1);
            bytes.splice(start..(start + removed).min(bytes.len()), inserted);
        }
        prop_assert!(read(&bytes).map_or_else(|error| !error.message().is_empty(), |rows| rows.num_rows() < 20));
        if let Ok(hand) = HandTable::read(Box::new(bytes.as_slice()), &options(), &[&["time"]]) {
            prop_assert!(hand.times_us(0, &["date"]).is_err() || hand.rows.len() < 100);
        }
    }

    #[test]
    fn random_bytes_give_no_readings(start in select(vec![&b""[..], b"\x1f\x8b", b"PK\x03\x04", b"PAR1\x15", b"\xff\xfe"]), rest in prop::collection::vec(any::<u8>(), 0..300)) {
        prop_assert!(read(&[start, &rest].concat()).map_or(true, |rows| rows.num_rows() == 0));
    }

    #[test]
    fn every_spelling_gives_the_same_table(spelling in spelling(), cents in prop::collection::vec(-5000..500_000i32, 10), gap in 0..10usize) {
        let values: Vec<Option<f64>> = cents.iter().zip(0..).map(|(&cents, row)| (row != gap).then_some(f64::from(cents) / 100.0)).collect();
        let file = spelling.file(&values);
        let table = read(&file).map_err(|error| TestCaseError::fail(format!("{error}\n{}", String::from_utf8_lossy(&file))))?;
        prop_assert_eq!(times(&table, "time")?.values().to_vec(), (0..10).map(|row| 1_000_000 * (START_S + row)).collect::<Vec<_>>());
        let found: Vec<Option<f64>> = numbers_or_nan(column(&table, "co2")?).iter().map(|value| Some(*value).filter(|value| !value.is_nan())).collect();
        prop_assert_eq!(found, values);
        prop_assert_eq!(numbers_or_nan(column(&table, "nox")?)[9], 9.5);
    }
}

proptest! {
    #![proptest_config(seeded(5000))]

    #[test]
    fn numbers_are_read_as_the_standard_library_reads_them(
        sign in select(&["", "-"][..]), whole in 0..100_000u32, fraction in 0..1_000_000u32, decimals in 1..9usize, power in -20..20i32,
    ) {
        let plain = format!("{sign}{whole}.{fraction:0decimals$}");
        for text in [format!("{sign}{whole}"), format!("{plain}e{power}"), format!("{plain}E{power:+03}"), plain] {
            prop_assert_eq!(super::text::numbers::parse_loosely(&text).map(f64::to_bits), text.parse().ok().map(f64::to_bits));
        }
    }
}
