//! The pipeline file, validated, and the graph of its stages.

mod channels;
mod corrections;
mod graph;
pub mod inputs;
pub mod library;
pub mod parameters;
mod section;
mod source;
mod stage;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

pub use channels::{Channel, WEATHER_ROLES};
pub use graph::{READINGS, is_reserved};
pub use parameters::Parameters;
pub use source::{Lag, Source};
pub use stage::{Role, Scope, Stage};

use self::inputs::{Grid, Inlet, TableFile};
use self::section::Section;
use crate::error::{Error, Result};
use crate::ingest::units::Quantity;
use crate::store::Location;

/// Parameters that only say whether the file has a section.
const FACTS: [(&str, &str); 3] =
    [("windows_given", "windows"), ("movements_given", "movements"), ("inlet_switches", "inlet")];

pub fn is_fact(parameter: &str) -> bool {
    FACTS.iter().any(|(name, _)| *name == parameter)
}

/// A pipeline file that has been read and checked.
#[derive(Debug, Clone)]
pub struct Pipeline {
    pub(crate) path: PathBuf,
    /// Paths in the file are relative to this.
    pub(crate) folder: PathBuf,
    pub(crate) sha256: String,
    pub(crate) output: Location,
    pub(crate) parameters: Parameters,
    pub(crate) sources: Vec<Source>,
    pub(crate) inlet: Option<Inlet>,
    pub(crate) scenario_grid: Grid,
    /// By the name of the table.
    pub(crate) table_files: BTreeMap<&'static str, TableFile>,
    /// Stages and checks, each after the ones that it reads.
    pub(crate) stages: Vec<Stage>,
}

/// Text as editors save it: UTF-8 or UTF-16, with or without a mark, or Western European.
fn read_text(path: &Path) -> Result<String> {
    let bytes =
        std::fs::read(path).map_err(|error| Error::usage(error).at(path.display()).with_help("check the path"))?;
    let encoding = if std::str::from_utf8(&bytes).is_ok() { encoding_rs::UTF_8 } else { encoding_rs::WINDOWS_1252 };
    Ok(encoding.decode(&bytes).0.replace("\r\n", "\n").replace('\r', "\n"))
}

/// A folder stands for the `pipeline.toml` in it.
fn file_in(path: &Path) -> PathBuf {
    if path.is_dir() { path.join("pipeline.toml") } else { path.to_owned() }
}

fn output(top: &Section, path: &Path) -> Result<Location> {
    let folder = path.parent().unwrap_or(Path::new(""));
    Location::parse(top.text("output")?.unwrap_or("out"), folder).map_err(|error| top.locate("output", error))
}

impl Pipeline {
    /// `settings` are `NAME=VALUE` pairs that override `[params]`.
    pub(crate) fn read(path: &Path, settings: &[String]) -> Result<Self> {
        let path = file_in(path);
        let text = read_text(&path)?;
        Self::parse(&text, &path, settings).map_err(|error| match error.message().starts_with("line ") {
            true => error.into_usage().at(path.display()),
            false => error.into_usage(),
        })
    }

    /// Whether a path names a pipeline file, or a folder that has one and is no output.
    pub(crate) fn is_at(path: &Path) -> bool {
        file_in(path).is_file() && !path.join("_downwind").exists()
    }

    /// Reads no more than the output, so that results stay open while the rest of the file is being edited.
    pub(crate) fn output_of(path: &Path) -> Result<Location> {
        let path = file_in(path);
        let text = read_text(&path)?;
        section::parse(&text)
            .and_then(|root| output(&Section::top(&root), &path))
            .map_err(|error| error.at(path.display()))
    }

    fn parse(text: &str, path: &Path, settings: &[String]) -> Result<Self> {
        let folder = path.parent().unwrap_or(Path::new("")).to_owned();
        let root = section::parse(text)?;
        let keys = [
            &["output", "use", "params", "sources", "inlet", "scenario_grid", "stages", "checks"],
            inputs::file_sections().as_slice(),
        ]
        .concat();
        let top = Section::top(&root).allowing(&keys)?;

        let output = output(&top, path)?;
        let sources: Vec<Source> = top.sections("sources")?.into_iter().map(Source::parse).collect::<Result<_>>()?;
        let sets = top.texts("use")?.unwrap_or_else(|| vec!["gases".to_owned()]);
        let stages = graph::ordered(stage::declared(&top, &sets, &folder)?)?;

        let parameters = Parameters::parse(
            top.section("params")?,
            settings,
            &stages,
            &FACTS.map(|(name, key)| (name, top.get(key).is_some())),
        )?;
        let inlet = top.section("inlet")?.map(|section| Inlet::parse(section, &sources)).transpose()?;
        let pipeline = Self {
            path: path.to_owned(),
            sha256: crate::store::hash::sha256(text.as_bytes()),
            table_files: TableFile::parse_all(&top)?,
            scenario_grid: top.section("scenario_grid")?.map(Grid::parse).transpose()?.unwrap_or_default(),
            folder,
            output,
            parameters,
            sources,
            inlet,
            stages,
        };
        pipeline.check_needs(&sets).map_err(|error| error.at(path.display()))?;
        Ok(pipeline)
    }

    pub(crate) fn channels(&self) -> impl Iterator<Item = (&Source, &Channel)> {
        self.sources.iter().flat_map(|source| source.channels.iter().map(move |channel| (source, channel)))
    }

    pub(crate) fn channel(&self, name: &str) -> Option<(&Source, &Channel)> {
        self.channels().find(|(_, channel)| channel.name == name)
    }

    /// What the stage sets and settings need of the rest of the file.
    fn check_needs(&self, sets: &[String]) -> Result<()> {
        let refuse = |cause: String, cure: &str| Err(Error::usage(cause).with_help(cure));
        for (source, channel) in self.channels() {
            let first = self.channel(&channel.name).map_or(&source.name, |(first, _)| &first.name);
            if *first != source.name || self.sources.iter().any(|other| other.total_channel() == channel.name) {
                return refuse(
                    format!("the channel name {} of [sources.{}] is already in use", channel.name, source.name),
                    "give each channel a name of its own",
                );
            }
        }
        let needs_co2 = sets
            .iter()
            .find(|set| library::NEED_CO2.contains(&set.as_str()))
            .map(|set| format!("the stage set \"{set}\""));
        let needs_co2 = needs_co2.or(self
            .sources
            .iter()
            .any(|source| source.lag == Lag::Auto)
            .then(|| "lag_s = \"auto\"".to_owned()));
        match (self.channel("co2"), needs_co2) {
            (None, Some(what)) => {
                let cure = "add channels.co2 = { column = \"...\", unit = \"ppm\" } to a source; for spectra alone, set use = [\"exposure\"]";
                return refuse(format!("there is no CO2 channel, which {what} needs"), cure);
            }
            (Some((source, _)), _) if source.lag == Lag::Auto => {
                return refuse(
                    format!(
                        "[sources.{}] holds CO2, against which lags are found, so its own lag_s cannot be \"auto\"",
                        source.name
                    ),
                    "give its inlet delay in seconds",
                );
            }
            _ => {}
        }
        let has_role = |role: &str| self.channels().any(|(_, channel)| channel.role() == Some(role));
        if self.parameters.flag("carbon_balance")
            && self.channel("co").is_none_or(|(_, co)| co.quantity() != Quantity::MixingRatio)
        {
            return refuse(
                "carbon_balance needs a channel named co, in ppb or ppm".to_owned(),
                "add it, or leave carbon_balance out",
            );
        }
        for (parameter, role) in [("wind_sector_from_deg", "wind_direction"), ("min_wind_m_s", "wind_speed")] {
            if self.parameters.given(parameter).is_some() && !has_role(role) {
                return refuse(format!("{parameter} needs a channel named {role}"), "add it to a source");
            }
        }
        for name in self.parameters.0.keys().filter(|name| parameters::names_a_channel(name)) {
            let wanted = self.parameters.text(name);
            let is_total =
                name.starts_with("nvpm") && self.sources.iter().any(|source| source.total_channel() == wanted);
            if !wanted.is_empty() && self.channel(wanted).is_none() && !is_total {
                let cure = crate::error::suggest(wanted, self.channels().map(|(_, channel)| &channel.name));
                return refuse(format!("{name} is \"{wanted}\", but there is no such channel"), &cure);
            }
        }
        if sets.iter().any(|set| set == "sub10") {
            for name in ["fine_counter", "coarse_counter"] {
                if self
                    .channel(self.parameters.text(name))
                    .is_none_or(|(_, counter)| counter.quantity() != Quantity::Number)
                {
                    return refuse(
                        format!("the stage set \"sub10\" needs {name}"),
                        "set it under [params] to the name of a channel in cm-3",
                    );
                }
            }
        }
        for (set, table) in library::NEED_TABLES {
            if sets.iter().any(|used| used == set) && !self.table_files.contains_key(table) {
                return refuse(
                    format!("the stage set \"{set}\" needs a [{table}] section"),
                    "add it, with the path of the table",
                );
            }
        }
        if sets.iter().any(|set| set == "dispersion") {
            if self.parameters.given("ond86_a").is_none() {
                return refuse(
                    "the stage set \"dispersion\" needs ond86_a".to_owned(),
                    "set it under [params]; docs/dispersion.md lists its values by region",
                );
            }
            for (parameter, role) in [("wind_speed_m_s", "wind_speed"), ("wind_from_deg", "wind_direction")] {
                if self.parameters.given(parameter).is_none() && !has_role(role) {
                    return refuse(
                        format!("the stage set \"dispersion\" needs {parameter}"),
                        &format!("set it under [params], or log it in a channel named {role}"),
                    );
                }
            }
        }
        if self.table_files.get("movements").is_some_and(|movements| movements.distance_m.is_some())
            && !has_role("wind_speed")
        {
            return refuse("distance_m needs a channel named wind_speed".to_owned(), "add it, or give delay_s instead");
        }
        Ok(())
    }

    /// Settings that are allowed, and probably not what was meant.
    pub(crate) fn doubts(&self) -> Vec<String> {
        let mut doubts = Vec::new();
        for (_, channel) in self.channels() {
            if channel.quantity() == Quantity::MixingRatio && channel.molar_mass_g_mol.is_none() {
                doubts
                    .push(format!("the channel {} gets a ratio but no index; set its molar_mass_g_mol", channel.name));
            }
            let unfilled = WEATHER_ROLES.iter().find(|(role, quantity, _)| {
                *quantity == channel.quantity() && !self.channels().any(|(_, other)| other.role() == Some(role))
            });
            if let Some((role, ..)) = unfilled.filter(|(_, quantity, _)| *quantity != Quantity::Percent) {
                doubts.push(format!(
                    "the channel {} is not used as weather; name it {role} if it should be",
                    channel.name
                ));
            }
        }
        doubts
    }
}
