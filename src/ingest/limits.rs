//! Limits on input, far above real files. `docs/formats.md` lists them.

pub const MAX_LINE_BYTES: usize = 8 << 20;
/// A TSI counter can put a day of readings, with their counts, on one line.
pub const MAX_FIELDS: usize = 250_000;
pub const MAX_COLUMNS: usize = 5_000;
pub const MAX_DECOMPRESSED_BYTES: u64 = 64 << 30;
/// Past the first 32 MiB. Logs shrink 5 to 50 times, and bombs 1000 times.
pub const MAX_COMPRESSION_RATIO: u64 = 500;
pub const COMPRESSION_ALLOWANCE_BYTES: u64 = 32 << 20;
/// For what cannot be streamed: workbooks once unpacked, transposed exports and hand-kept tables.
pub const MAX_IN_MEMORY_BYTES: u64 = 1 << 30;
pub const MAX_REJECTED_ROWS: usize = 100_000;
/// The table must start within this many lines.
pub const HEAD_LINES: usize = 300;
pub const MAX_HEAD_BYTES: usize = 16 << 20;
