//! Finding the table in a delimited file: its delimiter, heading, units and time.

use super::reader::{Aside, Reader, most_common};
use super::spectrum::Spectrum;
use super::text::cells::{Cells, Delimiter};
use super::text::headings::{simplified, split_brackets};
use super::text::lines::{Line, Lines};
use super::text::numbers::{is_missing, parse_loosely};
use super::time::{Spelled, TimeColumns, TimeReader, is_time_heading, looks_like_time, order_in_pattern};
use super::units::Unit;
use super::{Layout, ReadOptions};
use crate::error::{Error, Result};
use crate::store::day::utc;

/// What rows of one table have in common: where their time is spelt out, and whether they start with a number.
type Shape = (Option<usize>, bool);

fn shape(cells: &Cells) -> Option<Shape> {
    let first_cells = || cells.iter().take(200);
    let numbers = first_cells().filter(|cell| parse_loosely(cell).is_some()).count();
    let texts = first_cells().filter(|cell| !is_missing(cell)).count() - numbers;
    let time = first_cells().position(looks_like_time);
    let starts_with_number = time.is_none() && parse_loosely(cells.get(0)).is_some();
    (cells.len() >= 2 && (time.is_some() || (numbers > 0 && numbers >= texts))).then_some((time, starts_with_number))
}

fn is_units_row(cells: &Cells) -> bool {
    let is_unit = |cell: &&str| {
        let lower = cell.to_lowercase();
        let is_pattern = order_in_pattern(cell).is_some() || lower.contains("hh:mm");
        let is_word = ["-", "s", "sec", "utc", "local", "ts", "rn", "unit", "units"]
            .contains(&lower.trim_matches(['(', ')', '[', ']']));
        (is_pattern && !is_time_heading(cell))
            || is_word
            || (Unit::parse(cell).is_some() && parse_loosely(cell).is_none())
            || cell.starts_with(['(', '['])
    };
    2 * cells.filled().filter(is_unit).count() > cells.filled().count()
}

/// One reading of the file's first lines.
struct Attempt {
    delimiter: Delimiter,
    rows: Vec<Cells>,
    heading: Option<usize>,
    /// The rows that look like data.
    data: Vec<usize>,
    score: f64,
}

fn attempt(head: &[Line], delimiter: Delimiter) -> Option<Attempt> {
    let rows: Vec<Cells> = head.iter().map(|line| delimiter.split(line.text.trim_start_matches('#'))).collect();
    let shapes: Vec<Option<Shape>> =
        rows.iter().zip(head).map(|(cells, line)| shape(cells).filter(|_| !line.text.starts_with('#'))).collect();
    // Of equally common shapes, the later is the table and the earlier the details above it.
    let count = |wanted: &Shape| shapes.iter().filter(|shape| shape.as_ref() == Some(wanted)).count();
    let usual = shapes.iter().flatten().copied().max_by_key(count)?;
    let mut data: Vec<usize> = (0..rows.len()).filter(|&row| shapes[row] == Some(usual)).collect();
    let width = most_common(data.iter().map(|&row| rows[row].width()))?;
    let fields = most_common(data.iter().map(|&row| rows[row].len()))?;
    // A title that is a date, padded with delimiters by a spreadsheet, has the shape of a row but not its values.
    let is_whole = |cells: &Cells| cells.width() >= width || (cells.len() >= fields && 2 * cells.width() > width);
    let first = *data.iter().find(|&&row| is_whole(&rows[row]))?;
    data.retain(|&row| row >= first);

    let could_head = |row: &usize| {
        let cells = &rows[*row];
        shapes[*row] != Some(usual)
            && cells.width() >= 2
            && 2 * cells.filled().count() >= width
            && !cells.iter().take(200).any(looks_like_time)
            && !is_units_row(cells)
    };
    let above = || (0..first).rev().filter(could_head);
    let names_time = |row: &usize| rows[*row].iter().any(is_time_heading);
    let has_words = |row: &usize| rows[*row].filled().any(|cell| parse_loosely(cell).is_none() && !is_missing(cell));
    let fits = |row: &usize| (width..=fields).contains(&rows[*row].width());
    let heading = above()
        .find(|row| names_time(row) && fits(row))
        .or_else(|| above().find(|row| fits(row) && has_words(row)))
        .or_else(|| above().find(names_time));

    let cells = || data.iter().take(20).flat_map(|&row| rows[row].filled().take(200));
    let readable =
        cells().filter(|cell| parse_loosely(cell).is_some() || is_missing(cell) || looks_like_time(cell)).count();
    let is_spaced = !matches!(delimiter, Delimiter::Byte(_));
    let score = readable as f64 / cells().count() as f64 * if is_spaced { 0.9 } else { 1.0 }
        + if heading.as_ref().is_some_and(fits) { 0.5 } else { 0.0 }
        + data.len() as f64 / head.len() as f64;
    Some(Attempt { delimiter, rows, heading, data, score })
}

pub struct Table {
    pub layout: Layout,
    pub sample: Vec<Cells>,
    /// The lines above the first row, which may come again.
    header: Vec<Cells>,
}

/// Consumes the header. `None` if the file has a heading and nothing below it.
pub fn find_table(lines: &mut Lines, reader: &mut Reader, options: &ReadOptions) -> Result<Option<Table>> {
    let head = lines.head()?;
    let attempts =
        Delimiter::candidates(options.delimiter).into_iter().filter_map(|delimiter| attempt(head, delimiter));
    let best = attempts.reduce(|best, next| if next.score > best.score + 1e-9 { next } else { best });
    let last_filled = head
        .iter()
        .rev()
        .map(|line| Delimiter::first_in(&line.text).split(&line.text))
        .find(|cells| cells.width() > 0 && !is_units_row(cells));
    let ends_with_heading = last_filled.is_some_and(|cells| {
        cells.width() > 1 && cells.iter().any(is_time_heading) && !cells.iter().any(looks_like_time)
    });
    let Some(Attempt { delimiter, rows, heading, data, .. }) =
        best.filter(|best| best.heading.is_some() || !ends_with_heading)
    else {
        let error = Error::failed("no table with a time column starts in its first 300 lines");
        return if ends_with_heading {
            Ok(None)
        } else {
            Err(error.with_help("check that this is a log; docs/formats.md lists what can be read"))
        };
    };
    let sample: Vec<Cells> = data.iter().map(|&row| rows[row].clone()).collect();
    let fields = most_common(sample.iter().map(Cells::len)).unwrap_or(0);
    let names: Cells = match heading {
        _ if !options.headings.is_empty() => options.headings.iter().collect(),
        Some(heading) => rows[heading].clone(),
        None => (1..=fields).map(|number| format!("column_{number}")).collect(),
    };
    if !matches!(delimiter, Delimiter::Byte(_)) && names.len() != fields {
        let error = Error::failed(format!(
            "the heading has {} names, but the rows have {fields} fields between spaces",
            names.len()
        ));
        return Err(error.with_help("list the names in `headings`, or set `delimiter`"));
    }
    let below_heading = heading.map_or(0..0, |heading| heading + 1..data[0]);
    let units = below_heading.clone().find(|&row| {
        is_units_row(&rows[row])
            || (row == below_heading.start
                && rows[row].width() > 1
                && shape(&rows[row]).is_none()
                && !rows[row]
                    .iter()
                    .any(|cell| cell.starts_with(|letter: char| letter.is_ascii_digit()) && cell.len() > 5))
    });
    let header_end = units.or(heading).map_or(0, |last| last + 1);

    let headings: Vec<&str> = names.iter().take(names.width()).collect();
    let mut columns = TimeColumns::find(&headings, &sample, options, Some(0))?;
    let mut start_us = None;
    if needs_start(&columns, &sample[0]) {
        start_us = start_of_file(&head[..header_end], &columns, reader)?;
        columns = TimeColumns::find(&headings, &sample, options, start_us)?;
    }
    let descriptions = columns
        .columns()
        .into_iter()
        .flat_map(|column| [names.get(column), units.map_or("", |units| rows[units].get(column))]);
    let descriptions: Vec<&str> = descriptions.collect();
    reader.dates.finding.customary =
        descriptions.iter().find_map(|text| order_in_pattern(text)).or(reader.dates.finding.customary);
    let mut time = TimeReader::new(columns, start_us);
    time.is_utc |= descriptions.iter().any(|text| says_utc(text));

    let mut layout = Layout::new(&names, time, delimiter);
    layout.spectrum = Spectrum::from_headings(&headings, None)
        .or_else(|error| if options.spectrum.is_some() { Err(error) } else { Ok(None) })?;
    for (column, unit) in layout.columns.iter_mut().zip(units.iter().flat_map(|&units| rows[units].iter())) {
        let unit = unit.trim_matches(['(', ')', '[', ']']);
        column.unit = column.unit.take().or_else(|| (!is_missing(unit) || unit == "m").then(|| unit.to_owned()));
    }
    lines.skip(header_end);
    Ok(Some(Table { layout, sample, header: rows[..header_end].to_vec() }))
}

/// `time_utc` and `Time (UTC)`, but not `Time (UTC+1)`.
pub fn says_utc(text: &str) -> bool {
    let lower = text.to_lowercase();
    ["utc", "gmt"].iter().filter_map(|name| lower.split_once(name)).any(|(_, after)| {
        !after.trim_start().starts_with(['+', '-', '−']) && !after.contains(|letter: char| letter.is_ascii_digit())
    })
}

fn needs_start(columns: &TimeColumns, row: &Cells) -> bool {
    match columns {
        TimeColumns::Text(column) => Spelled::parse(row.get(*column)).is_some_and(|spelled| spelled.date.is_none()),
        TimeColumns::Elapsed { .. } | TimeColumns::DayOfYear { year: None, .. } => true,
        _ => false,
    }
}

/// From the lines above the table, else from the settings, else from the file's name.
fn start_of_file(header: &[Line], columns: &TimeColumns, reader: &mut Reader) -> Result<Option<i64>> {
    let value_of = |line: &Line| {
        let splits = line.text.match_indices([',', ';', '\t', '=', ':', ' ', '#']).map(|(at, _)| at + 1).take(12);
        let rests = std::iter::once(0).chain(splits).map(|at| line.text[at..].trim_matches([',', ';', '\t', ' ', '"']));
        rests
            .filter(|rest| looks_like_time(rest))
            .find_map(|rest| Some((rest.to_owned(), Spelled::parse(rest)?, line.number)))
    };
    let mentions = |line: &&Line, words: &[&str]| words.iter().any(|word| line.text.to_lowercase().contains(word));
    let starts: Vec<_> = header.iter().filter(|line| mentions(line, &["start"])).filter_map(value_of).collect();
    // An export or calibration date says nothing about the rows.
    let others: Vec<_> = header
        .iter()
        .filter(|line| !mentions(line, &["export", "cal", "print", "creat", "sav", "end", "stop"]))
        .filter_map(value_of)
        .collect();
    let has_date = |found: &&(String, Spelled, u64)| found.1.date.is_some();
    let only_other = others
        .iter()
        .find(has_date)
        .filter(|_| others.iter().filter(has_date).count() == 1 && reader.options.date.is_none());
    if let Some((text, spelled, line)) = starts.iter().find(has_date).or(only_other) {
        let clock_us = starts.iter().find_map(|found| found.1.clock_us).filter(|_| spelled.clock_us.is_none());
        return Ok(Some(reader.header_time_us(text, *line)? + clock_us.unwrap_or(0)));
    }
    if let Some(day) = reader.options.date {
        return Ok(Some(day.start_us()));
    }
    let from_name = date_in_name(reader.name).filter(|_| !matches!(columns, TimeColumns::Elapsed { .. }));
    if let Some(start_us) = from_name {
        reader.warn(format!("its times have no date, so {} was taken from its name", utc(start_us).date_naive()));
    }
    Ok(from_name)
}

fn date_in_name(path: &str) -> Option<i64> {
    let name = path.rsplit(['/', '\\']).next()?;
    let starts = name
        .match_indices("20")
        .map(|(at, _)| at)
        .filter(|&at| !name[..at].ends_with(|letter: char| letter.is_ascii_digit()));
    let dates = starts.flat_map(|at| {
        [("%Y-%m-%d", 10), ("%Y_%m_%d", 10), ("%Y%m%d", 8)]
            .map(|(pattern, length)| chrono::NaiveDate::parse_from_str(name.get(at..at + length)?, pattern).ok())
    });
    dates.flatten().next().map(|date| date.and_time(chrono::NaiveTime::MIN).and_utc().timestamp_micros())
}

/// Reads every table in the file. `adjust` adds what a vendor's format knows about each.
pub fn read_tables(
    lines: &mut Lines,
    reader: &mut Reader,
    options: &ReadOptions,
    adjust: fn(&mut Layout, &[Cells]),
) -> Result<()> {
    while let Some(Table { mut layout, sample, header }) = find_table(lines, reader, options)? {
        adjust(&mut layout, &sample);
        let name = |cell: &str| simplified(split_brackets(cell).0);
        let time_name = layout
            .time
            .columns
            .columns()
            .first()
            .and_then(|&column| layout.columns.get(column))
            .map(|column| name(&column.heading));
        let (delimiter, first_line) = (layout.delimiter, lines.peek(1)?.first().map(|line| line.number));
        let is_heading = |cells: &Cells| {
            cells.width() > 1
                && cells.iter().any(|cell| Some(name(cell)) == time_name && !cell.is_empty())
                && !cells.iter().any(looks_like_time)
        };
        // A start date may differ from one header to the next, and then has to be read.
        let has_start = needs_start(&layout.time.columns, &sample[0]);
        reader.read_rows(lines, layout, &|cells, lines| {
            let ahead = lines.peek(header.len()).unwrap_or_default();
            let is_title = ahead
                .iter()
                .map(|line| delimiter.split(&line.text))
                .take_while(|next| shape(next) != shape(&sample[0]))
                .any(|next| is_heading(&next));
            if is_title && has_start {
                Aside::Stop
            } else if is_title || header.iter().any(|known| known.filled().eq(cells.filled())) {
                Aside::Skip
            } else if is_heading(cells) && options.headings.is_empty() {
                // Joined files may order their columns differently.
                Aside::Stop
            } else {
                Aside::Reject
            }
        })?;
        match lines.peek(1)?.first() {
            Some(next) if Some(next.number) == first_line && header.is_empty() => {
                return Err(Error::failed("the table has no clear start")
                    .at_line(next.number)
                    .with_help("remove the lines above its heading"));
            }
            Some(_) => {}
            None => break,
        }
    }
    Ok(())
}
