//! The built-in stages and checks, embedded from `sql/`.

use include_dir::{Dir, include_dir};

static SQL: Dir = include_dir!("$CARGO_MANIFEST_DIR/sql");

/// The folder of checks. Each runs whenever the tables that it reads are made.
pub const CHECKS: &str = "checks";
pub const NEED_CO2: [&str; 5] = ["gases", "particles", "deposition", "sub10", "fleet"];
/// The sections without which a stage set has nothing to work on.
pub const NEED_TABLES: [(&str, &str); 2] = [("inventory", "databank"), ("dispersion", "stacks")];

pub struct Entry {
    pub set: &'static str,
    pub name: &'static str,
    pub sql: &'static str,
}

pub fn entries() -> impl Iterator<Item = Entry> {
    SQL.dirs().flat_map(|set| {
        set.files().filter_map(|file| {
            Some(Entry {
                set: set.path().to_str()?,
                name: file.path().file_stem()?.to_str()?,
                sql: file.contents_utf8()?,
            })
        })
    })
}

pub fn sets() -> impl Iterator<Item = &'static str> {
    SQL.dirs().filter_map(|set| set.path().to_str()).filter(|set| *set != CHECKS)
}
