//! Rows in the formats of other programs.

mod csv;
pub mod icartt;
pub mod rows;

use datafusion::prelude::DataFrame;

use crate::error::{Error, Result, suggest};
use crate::query::{Days, Session};

/// A name as SQL takes it, whatever it holds.
fn quoted(name: &str) -> String {
    format!("\"{}\"", name.replace('"', "\"\""))
}

/// A daily table comes in order of its days and times.
pub async fn whole_table(session: &Session, table: &str, days: Days) -> Result<DataFrame> {
    if !session.table_names().iter().any(|known| known == table) {
        return Err(Error::usage(format!("there is no table {table}")).with_help(suggest(table, session.table_names())));
    }
    let all = format!("select * from {}", quoted(table));
    let frame = session.query(&all).await?;
    let has = |name: &&str| frame.schema().has_column_with_unqualified_name(name);
    if !has(&"day") {
        let error = Error::usage(format!("{table} has no column day")).with_help("leave out --from and --to");
        return if days.is_all() { Ok(frame) } else { Err(error) };
    }
    let order: Vec<&str> = ["day", "time", "peak_time", "plume_id", "source", "channel", "gmd_nm", "region"]
        .into_iter()
        .filter(has)
        .collect();
    let is_daily = session.outputs[0].manifest.parts(table).all(|(path, _)| path.starts_with("day="));
    let order = if is_daily { format!("order by {}", order.join(", ")) } else { String::new() };
    session.query(&format!("{all} where {} {order}", days.condition())).await
}

pub async fn open_alaqs(session: &Session) -> Result<DataFrame> {
    let needs = "add \"inventory\" to `use`, and log the engine of at least min_group_count plumes";
    if session.outputs[0].manifest.parts("measured_indices").all(|(_, part)| part.rows == 0) {
        return Err(Error::usage("there are no measured indices").with_help(needs));
    }
    session.query(include_str!("open_alaqs.sql")).await
}
