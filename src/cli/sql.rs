//! `sql`: statements from an argument or from standard input.

use std::io::{BufWriter, IsTerminal, Read};
use std::path::Path;

use clap::ValueEnum;

use super::arguments::Sql;
use super::terminal::Stdout;
use crate::error::{Error, Result};
use crate::export::rows::{self, Format};
use crate::query::engine::Limits;
use crate::query::{Attached, Session};
use crate::store::Location;

pub async fn attach(places: &[String]) -> Result<Vec<Attached>> {
    let mut outputs: Vec<Attached> = Vec::new();
    for place in places {
        let is_name =
            |name: &str| !name.is_empty() && name.chars().all(|letter| letter.is_ascii_alphanumeric() || letter == '_');
        let (name, path) = match place.split_once('=').filter(|(name, _)| is_name(name) && !Path::new(place).exists()) {
            Some((name, path)) => (name.to_lowercase(), path),
            None => ("public".to_owned(), place.as_str()),
        };
        if outputs.iter().any(|output| output.name == name) {
            return Err(Error::usage("several outputs need a name each")
                .with_help("write --in north=PATH --in south=PATH, and query north.plumes"));
        }
        outputs.push(Attached::open(&name, path).await?);
    }
    Ok(outputs)
}

/// Refuses a path among an output's tables, where the file would replace or join their rows.
pub fn check_destination(path: &Path) -> Result<()> {
    let Location::Local(absolute) = Location::parse(&path.to_string_lossy(), Path::new(""))? else {
        return Err(Error::usage(format!("{} is not on this machine", path.display())).with_help("give a local path"));
    };
    let existing = absolute
        .ancestors()
        .find_map(|ancestor| Some(ancestor.canonicalize().ok()?.join(absolute.strip_prefix(ancestor).ok()?)));
    let resolved = existing.unwrap_or(absolute);
    for root in resolved.ancestors().skip(1) {
        let Ok(manifest) = std::fs::read(root.join("_downwind/manifest.json")) else { continue };
        let top =
            resolved.strip_prefix(root).ok().and_then(|inside| inside.iter().next()?.to_str()).unwrap_or_default();
        if top == "_downwind"
            || serde_json::from_slice::<serde_json::Value>(&manifest)
                .is_ok_and(|manifest| manifest["tables"].get(top).is_some())
        {
            return Err(Error::usage(format!("{} lies among the result tables, which are read-only", path.display()))
                .with_help("choose another path"));
        }
    }
    Ok(())
}

/// The file appears only once it is whole.
pub async fn write_file(path: &Path, write: impl AsyncFnOnce(BufWriter<&std::fs::File>) -> Result<()>) -> Result<()> {
    check_destination(path)?;
    let in_place = |error: std::io::Error| {
        Error::from(error).at(path.display()).with_help("check that its folder exists and can be written to")
    };
    if path.metadata().is_ok_and(|metadata| !metadata.is_file()) {
        return write(BufWriter::new(&std::fs::File::create(path).map_err(in_place)?)).await;
    }
    let folder = path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let draft = tempfile::Builder::new().make_in(folder, |path| std::fs::File::create_new(path)).map_err(in_place)?;
    write(BufWriter::new(draft.as_file())).await?;
    draft.persist(path).map(drop).map_err(|error| in_place(error.error))
}

/// Prints the rows of each statement that has any; with a file, only those of the last.
pub async fn run_script(session: &Session, script: &str, format: Format, file: Option<&Path>) -> Result<()> {
    let statements = Session::statements(script.trim_start_matches('\u{feff}'))?;
    let count = statements.len();
    for (statement, number) in statements.into_iter().zip(1..) {
        let outcome = async {
            let rows = session.frame(statement).await?.execute_stream().await?;
            match file {
                _ if rows.schema().fields().is_empty() => Ok(()),
                Some(path) if number == count => {
                    write_file(path, async |output| rows::write(rows, format, output).await).await
                }
                _ if number < count && (file.is_some() || format == Format::Parquet) => Ok(()),
                _ => rows::write(rows, format, BufWriter::new(Stdout)).await,
            }
        };
        outcome.await.map_err(|error| if count > 1 { error.at(format!("statement {number}")) } else { error })?;
    }
    Ok(())
}

pub async fn sql(arguments: Sql, limits: Limits) -> Result<()> {
    let extension = arguments.file.as_deref().and_then(|path| Format::from_str(path.extension()?.to_str()?, true).ok());
    let format = arguments.format.or(extension).unwrap_or(Format::Table);
    if format == Format::Parquet && arguments.file.is_none() && std::io::stdout().is_terminal() {
        return Err(Error::usage("Parquet cannot be shown on a terminal").with_help("add -o FILE"));
    }
    let outputs = attach(&arguments.within).await?;
    let session = match &arguments.cluster {
        Some(url) => Session::on_state(crate::run::cluster::remote_state(url).await?, outputs, true)?,
        None => Session::local(outputs, limits)?,
    };
    let script = match arguments.query {
        Some(query) if query.starts_with('-') && !query.contains(char::is_whitespace) => {
            return Err(Error::usage(format!("there is no option {query}")).with_help("see downwind sql --help"));
        }
        Some(query) => query,
        None if std::io::stdin().is_terminal() => return super::shell::shell(&session, format).await,
        None => {
            let mut bytes = Vec::new();
            std::io::stdin().read_to_end(&mut bytes)?;
            encoding_rs::UTF_8.decode(&bytes).0.into_owned()
        }
    };
    run_script(&session, &script, format, arguments.file.as_deref()).await
}
