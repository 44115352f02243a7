//! Unwrapping: gzip and UTF-16 become plain bytes, and workbooks and Parquet become CSV.

use std::cell::Cell;
use std::fs::File;
use std::io::{self, BufReader, Cursor, Read, Seek};
use std::rc::Rc;

use calamine::{DataRef, Reader, Xlsx};
use datafusion::arrow::csv::WriterBuilder;
use datafusion::parquet::arrow::ProjectionMask;
use datafusion::parquet::arrow::arrow_reader::ParquetRecordBatchReaderBuilder;
use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::lines::Lines;
use crate::error::{Error, Result, suggest};
use crate::ingest::ReadOptions;
use crate::ingest::limits::*;

type Input<'a> = Box<dyn Read + 'a>;

fn peek(mut input: Input) -> Result<(Vec<u8>, Input)> {
    let mut start = Vec::new();
    input.by_ref().take(512).read_to_end(&mut start)?;
    Ok((start.clone(), Box::new(Cursor::new(start).chain(input))))
}

struct Counted<R>(R, Rc<Cell<u64>>);

impl<R: Read> Read for Counted<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer).inspect(|&count| self.1.set(self.1.get() + count as u64))
    }
}

fn check_growth(packed_bytes: u64, unpacked_bytes: u64, most_bytes: u64) -> Result<()> {
    if unpacked_bytes <= (COMPRESSION_ALLOWANCE_BYTES + packed_bytes * MAX_COMPRESSION_RATIO).min(most_bytes) {
        return Ok(());
    }
    Err(Error::failed(format!(
        "it unpacks past the limit of {} GiB or {MAX_COMPRESSION_RATIO} times its size",
        most_bytes >> 30
    ))
    .with_help("if it is a real log, save it as plain text"))
}

struct Gunzip<'a> {
    decoder: flate2::read::MultiGzDecoder<Counted<Input<'a>>>,
    packed_bytes: Rc<Cell<u64>>,
    unpacked_bytes: u64,
}

impl Read for Gunzip<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self
            .decoder
            .read(buffer)
            .map_err(|error| io::Error::other(format!("the gzip stream is damaged: {error}")))?;
        self.unpacked_bytes += count as u64;
        check_growth(self.packed_bytes.get(), self.unpacked_bytes, MAX_DECOMPRESSED_BYTES)
            .map_err(|error| io::Error::other(error.message()))?;
        Ok(count)
    }
}

/// UTF-16 has a mark, or else a zero in nearly every other byte.
fn utf16(start: &[u8]) -> Option<&'static Encoding> {
    let zeros = |offset: usize| start.iter().skip(offset).step_by(2).filter(|&&byte| byte == 0).count();
    match start {
        [0xFF, 0xFE, ..] => Some(UTF_16LE),
        [0xFE, 0xFF, ..] => Some(UTF_16BE),
        _ if zeros(1) > start.len() / 3 && zeros(0) < start.len() / 16 => Some(UTF_16LE),
        _ if zeros(0) > start.len() / 3 && zeros(1) < start.len() / 16 => Some(UTF_16BE),
        _ => None,
    }
}

pub fn encoding_named(label: &str) -> Result<&'static Encoding> {
    let label = match label.to_lowercase().as_str() {
        "cp932" => "shift_jis".to_owned(),
        "cp936" => "gbk".to_owned(),
        "cp949" => "euc-kr".to_owned(),
        "cp950" => "big5".to_owned(),
        other => other.to_owned(),
    };
    Encoding::for_label(label.as_bytes()).ok_or_else(|| {
        Error::usage(format!("the encoding \"{label}\" is not known"))
            .with_help("use a name like \"windows-1251\" or \"shift_jis\"")
    })
}

/// The file's lines, and the name of its container if that is not text.
pub fn open<'a>(input: Input<'a>, options: &ReadOptions) -> Result<(Lines<'a>, Option<&'static str>)> {
    let (mut start, mut input) = peek(input)?;
    if start.starts_with(&[0x1F, 0x8B]) {
        let packed_bytes = Rc::new(Cell::new(0));
        let decoder = flate2::read::MultiGzDecoder::new(Counted(input, Rc::clone(&packed_bytes)));
        (start, input) = peek(Box::new(Gunzip { decoder, packed_bytes, unpacked_bytes: 0 }))?;
    }
    let container = match start.as_slice() {
        [b'P', b'K', 3, 4, ..] => Some(("xlsx", workbook_as_csv as fn(File, &ReadOptions, &mut File) -> Result<()>)),
        [b'P', b'A', b'R', b'1', 0..=31, ..] => Some(("parquet", parquet_as_csv as _)),
        [0xD0, 0xCF, 0x11, 0xE0, ..] => {
            return Err(Error::failed("this is an old .xls workbook").with_help("save it as .xlsx or CSV"));
        }
        _ => None,
    };
    if let Some((name, convert)) = container {
        // Both formats have their index at the end, so they pass through temporary files instead of memory.
        let (mut whole, mut csv) = (tempfile::tempfile()?, tempfile::tempfile()?);
        io::copy(&mut input, &mut whole)?;
        let converted = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| convert(whole, options, &mut csv)));
        converted
            .unwrap_or_else(|_| Err(Error::failed("its structure is damaged")))
            .map_err(|error| error.at(format!("as {name}")))?;
        csv.rewind()?;
        return Ok((Lines::new(Box::new(csv), WINDOWS_1252), Some(name)));
    }
    let named = options.encoding.as_deref().map(encoding_named).transpose()?;
    if let Some(wide) = utf16(&start).or(named.filter(|named| [UTF_16LE, UTF_16BE].contains(named))) {
        let decoder = encoding_rs_io::DecodeReaderBytesBuilder::new().encoding(Some(wide)).build(input);
        return Ok((Lines::new(Box::new(decoder), WINDOWS_1252), None));
    }
    Ok((Lines::new(input, named.unwrap_or(WINDOWS_1252)), None))
}

fn parquet_as_csv(file: File, _: &ReadOptions, csv: &mut File) -> Result<()> {
    let packed_bytes = file.metadata()?.len();
    let builder = ParquetRecordBatchReaderBuilder::try_new(file)?;
    let flat = builder.schema().fields().iter().enumerate().filter(|(_, field)| !field.data_type().is_nested());
    let mask = ProjectionMask::roots(builder.parquet_schema(), flat.map(|(index, _)| index));
    for batch in builder.with_projection(mask).build()? {
        let is_first = csv.stream_position()? == 0;
        WriterBuilder::new().with_header(is_first).build(&mut *csv).write(&batch?)?;
        check_growth(packed_bytes.saturating_mul(20), csv.stream_position()?, MAX_DECOMPRESSED_BYTES)?;
    }
    Ok(())
}

fn cell_text(value: &DataRef) -> String {
    match value {
        DataRef::Int(number) => number.to_string(),
        DataRef::Float(number) => number.to_string(),
        DataRef::Bool(flag) => flag.to_string(),
        DataRef::SharedString(text) => (*text).to_owned(),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => text.clone(),
        DataRef::DateTime(time) => match time.as_datetime() {
            Some(clock) if time.as_f64() < 1.0 => clock.format("%H:%M:%S%.f").to_string(),
            Some(stamp) => stamp.format("%Y-%m-%d %H:%M:%S%.f").to_string(),
            None => time.as_f64().to_string(),
        },
        DataRef::Error(error) => error.to_string(),
        _ => String::new(),
    }
}

fn open_workbook<R: Read + Seek>(mut input: R, packed_bytes: u64) -> Result<Xlsx<R>> {
    // Sizes in a zip's index can lie, so the parts are unpacked once and counted.
    let mut archive = zip::ZipArchive::new(&mut input).map_err(Error::failed)?;
    let mut unpacked_bytes = 0;
    for index in 0..archive.len() {
        let mut part = archive.by_index(index).map_err(Error::failed)?;
        while let count @ 1.. = io::copy(&mut part.by_ref().take(1 << 20), &mut io::sink())? {
            unpacked_bytes += count;
            check_growth(packed_bytes / 5, unpacked_bytes, MAX_IN_MEMORY_BYTES)?;
        }
    }
    Xlsx::new(input).map_err(|error| Error::failed(error).with_help("unpack a zip archive first"))
}

/// Empty for anything but a readable workbook.
pub fn sheet_names(bytes: &[u8]) -> Vec<String> {
    let names = || open_workbook(Cursor::new(bytes), bytes.len() as u64).map(|workbook| workbook.sheet_names());
    std::panic::catch_unwind(names).ok().and_then(Result::ok).unwrap_or_default()
}

fn workbook_as_csv(file: File, options: &ReadOptions, csv: &mut File) -> Result<()> {
    let mut workbook = open_workbook(BufReader::new(&file), file.metadata()?.len())?;
    let names = workbook.sheet_names();
    let sheet = match &options.sheet {
        Some(wanted) => {
            names.iter().find(|name| name.trim().eq_ignore_ascii_case(wanted)).cloned().ok_or_else(|| {
                Error::usage(format!("there is no sheet \"{wanted}\"")).with_help(suggest(wanted, &names))
            })?
        }
        None => {
            let is_filled = |name: &&String| {
                workbook.worksheet_cells_reader(name).is_ok_and(|mut cells| matches!(cells.next_cell(), Ok(Some(_))))
            };
            match names.iter().filter(is_filled).collect::<Vec<_>>().as_slice() {
                [] => return Ok(()),
                [only] => (*only).clone(),
                several => {
                    let listed: Vec<&str> = several.iter().map(|name| name.as_str()).collect();
                    return Err(Error::usage(format!("the workbook has several sheets: {}", listed.join(", ")))
                        .with_help("name one with `sheet`"));
                }
            }
        }
    };
    let mut cells = workbook.worksheet_cells_reader(&sheet).map_err(Error::failed)?;
    let mut writer = csv::WriterBuilder::new().flexible(true).from_writer(csv);
    let (mut row, mut texts, mut width) = (0, Vec::new(), 2);
    loop {
        let cell = cells.next_cell().map_err(Error::failed)?;
        let (cell_row, column) = cell.as_ref().map_or((row + 1, 0), |cell| cell.get_position());
        if column as usize >= MAX_COLUMNS || cell_row > 1 << 20 {
            return Err(Error::failed(format!(
                "the sheet is past the limit of {MAX_COLUMNS} columns, or Excel's of rows"
            )));
        }
        // Empty rows are kept, so that line numbers are the sheet's row numbers.
        while row < cell_row {
            width = width.max(texts.len());
            texts.resize(if texts.is_empty() { 2 } else { width }, String::new());
            writer.write_record(texts.drain(..)).map_err(Error::failed)?;
            row += 1;
        }
        let Some(cell) = cell else { return Ok(writer.flush()?) };
        texts.resize(texts.len().max(column as usize + 1), String::new());
        texts[column as usize] = cell_text(cell.get_value()).replace(['\r', '\n'], " ");
    }
}
