//! The HTML report: an overview, and behind it a page for each day. Pages hold their data as JSON, and draw it.

mod series;

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;

use serde_json::{Map, Value, json};

use crate::error::{Error, Result};
use crate::pipeline::parameters::GROUPS;
use crate::query::{Days, Session};
use crate::store::day::Day;
use crate::store::manifest::day_of_part;

const PLOTLY: &str = include_str!("../../vendor/plotly/plotly-cartesian.min.js");
const SCRIPTS: [&str; 7] = [
    include_str!("page/common.js"),
    include_str!("page/overview.js"),
    include_str!("page/models.js"),
    include_str!("page/review.js"),
    include_str!("page/plume.js"),
    include_str!("page/day.js"),
    "showPage();",
];

/// Runs each query of a file whose tables exist. One starts at `-- name: table, table`; `$days` is the chosen days.
async fn datasets(session: &Session, queries: &str, days: Days) -> Map<String, Value> {
    let mut found = Map::new();
    for (heading, sql) in queries.split("\n-- ").skip(1).filter_map(|query| query.split_once('\n')) {
        let (name, tables) = heading.split_once(": ").unwrap_or((heading, ""));
        if tables.split(", ").all(|table| session.outputs[0].has(table)) {
            match session.records(&sql.replace("$days", &days.condition())).await {
                Ok(rows) => drop(found.insert(name.to_owned(), rows)),
                // A stage that the user has replaced may lack some columns.
                Err(error) => tracing::warn!("the report leaves out {name}: {}", error.message()),
            }
        }
    }
    found
}

/// JSON that cannot end its script element, whatever text it holds.
fn embedded(data: &Value) -> String {
    data.to_string().replace('<', "\\u003c")
}

fn page(root: &str, data: &Value) -> String {
    let (before, after) = include_str!("page/page.html").split_once("{data}").unwrap_or_default();
    [before.replace("{root}", root), embedded(data), after.replace("{root}", root)].concat()
}

fn save(path: &Path, text: &str) -> Result<()> {
    let written = fs::create_dir_all(path.parent().unwrap_or(path)).and_then(|()| fs::write(path, text));
    written.map_err(|error| Error::from(error).at(path.display()).with_help("choose a folder that can be written to"))
}

async fn day_data(session: &Session, day: Day) -> Result<Value> {
    let mut data = datasets(session, include_str!("day.sql"), Days::new(Some(day), Some(day))?).await;
    data.insert("name".to_owned(), day.to_string().into());
    data.insert("signals".to_owned(), series::signals(session, day).await?);
    data.insert("spectra".to_owned(), series::heat_maps(session, day).await?);
    Ok(data.into())
}

pub async fn write(session: &Session, chosen: Days, folder: &Path) -> Result<()> {
    let (output, manifest) = (&session.outputs[0], &session.outputs[0].manifest);
    let has_pictures = ["plumes", "spectra"].into_iter().flat_map(|table| manifest.parts(table));
    let days: BTreeSet<Day> =
        has_pictures.filter_map(|(path, _)| day_of_part(path)).filter(|day| chosen.contains(*day)).collect();

    let mut shared = datasets(session, include_str!("shared.sql"), chosen).await;
    shared.insert("output".to_owned(), output.folder.location.to_string().into());
    shared.insert("days".to_owned(), json!(days));
    save(&folder.join("assets/plotly.js"), PLOTLY)?;
    save(&folder.join("assets/report.css"), include_str!("page/report.css"))?;
    save(
        &folder.join("assets/report.js"),
        &format!("\"use strict\";\nconst SHARED = {};\n{}", embedded(&shared.into()), SCRIPTS.join("\n")),
    )?;

    let built_in = || GROUPS.iter().flat_map(|(_, group)| *group);
    let parameter = |(name, value): (&String, &Value)| {
        let known = built_in().find(|parameter| parameter.name == name);
        let is_default = known.is_some_and(|known| known.kind.default() == *value);
        json!({ "name": name, "value": value, "is_default": is_default, "about": known.map(|known| known.about) })
    };
    let table = |(name, about): (&str, &str)| json!({ "table": name, "rows": manifest.tables.get(name).map(|record| record.parts.values().map(|part| part.rows).sum::<u64>()), "about": about });
    let mut overview = datasets(session, include_str!("overview.sql"), chosen).await;
    overview.insert(
        "parameters".to_owned(),
        manifest.parameters.iter().filter(|(name, _)| !crate::pipeline::is_fact(name)).map(parameter).collect(),
    );
    overview.insert("tables".to_owned(), output.descriptions().into_iter().map(table).collect());
    overview.insert("unfinished_run".to_owned(), json!(manifest.unfinished_run));

    let mut index = json!({ "overview": overview });
    for &day in &days {
        let data = day_data(session, day).await.map_err(|error| error.at(day))?;
        // A single day needs no page of its own.
        match days.len() {
            1 => index["day"] = data,
            _ => save(&folder.join(format!("days/{day}.html")), &page("../", &json!({ "day": data })))?,
        }
    }
    save(&folder.join("index.html"), &page("", &index))
}
