//! Parquet tables and the run record, on a local disk or an object store.

mod cloud;
pub mod columns;
pub mod day;
mod folder;
pub mod glob;
pub mod hash;
mod location;
pub mod lock;
pub mod manifest;
pub mod packed;
pub mod parquet;

pub use cloud::{connect, redact};
pub use folder::Folder;
pub use location::Location;
