//! SQL over stored results.

pub mod engine;
mod raw_log;
mod results;
pub mod stored;

pub use results::{Attached, Session};
