//! Which columns are worth a channel, under what name and in what unit.

use crate::ingest::headings::{simplified, snake_case, split_unit};
use crate::ingest::survey::ColumnSummary;
use crate::ingest::units::{Quantity, Unit};
use crate::science::constants::GASES_G_MOL;

pub struct Proposal {
    pub name: String,
    pub unit: &'static str,
    /// The file states no unit, so this one rests on the size of the values.
    pub is_guess: bool,
}

/// Names that weather stations use. An analyser's own temperature and pressure are not the air's.
const WEATHER: &[(&str, Quantity, &[&str])] = &[
    (
        "temperature",
        Quantity::Temperature,
        &["tmpf", "tmpc", "airtemp", "airtemperature", "airtc", "ambienttemperature", "temperature", "temp"],
    ),
    ("pressure", Quantity::Pressure, &["airpressure", "ambientpressure", "pressure", "bp"]),
    ("humidity", Quantity::Percent, &["relh", "rh", "humidity", "relativehumidity", "relhum"]),
    ("wind_speed", Quantity::Speed, &["sknt", "ws", "windspeed"]),
    ("wind_direction", Quantity::Direction, &["drct", "wd", "winddir", "winddirection"]),
];

pub fn propose(column: &ColumnSummary, format: &str, has_bins: bool) -> Option<Proposal> {
    let label = split_unit(&column.heading).0;
    let (simple, unit) = (simplified(label), column.unit.as_deref().and_then(Unit::parse));
    let stated = |name: &str, unit: Unit| Some(Proposal { name: name.to_owned(), unit: unit.symbol, is_guess: false });
    let gas = simple.strip_suffix("dry").unwrap_or(&simple);
    if GASES_G_MOL.iter().any(|(known, _)| *known == gas) && gas != "h2o" && column.count > 0 {
        return match unit.map(|unit| unit.quantity) {
            Some(Quantity::MixingRatio | Quantity::Mass) => stated(gas, unit?),
            None if column.unit.is_none() => {
                let is_ppm = (gas == "co2" && column.mean? < 20_000.0)
                    || (gas == "ch4" && column.mean? < 100.0)
                    || (gas == "n2o" && column.mean? < 5.0);
                Some(Proposal { name: gas.to_owned(), unit: if is_ppm { "ppm" } else { "ppb" }, is_guess: true })
            }
            _ => None,
        };
    }
    let unit = unit.filter(|_| !has_bins && column.count > 0)?;
    match (unit.quantity, format, simple.as_str()) {
        (Quantity::Number, _, "concentration" | "conc") => stated("n_total", unit),
        (Quantity::Mass, "ae33", "bc6") => stated("bc", unit),
        (Quantity::Mass, "ae33", _) => None,
        (Quantity::Mass, "tsi_dusttrak", "aerosol" | "mass") => stated("pm", unit),
        (Quantity::Number | Quantity::Mass, ..) => stated(&snake_case(label), unit),
        (quantity, "delimited" | "xlsx" | "parquet" | "campbell_toa5" | "metar_asos", name) => {
            stated(WEATHER.iter().find(|(_, wanted, names)| *wanted == quantity && names.contains(&name))?.0, unit)
        }
        _ => None,
    }
}
