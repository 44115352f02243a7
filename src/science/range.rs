//! Refusal of unphysical inputs, by name.

use crate::error::{Error, Result, suggest};

fn refuse(name: &str, value: f64, wanted: impl std::fmt::Display) -> Error {
    Error::usage(format!("{name} is {value}, but must be {wanted}")).with_help("check the value and its unit")
}

pub fn within(name: &str, value: f64, low: f64, high: f64) -> Result<f64> {
    let show = |limit: f64| {
        if limit != 0.0 && !(1e-3..1e6).contains(&limit.abs()) { format!("{limit:e}") } else { limit.to_string() }
    };
    if (low..=high).contains(&value) {
        return Ok(value);
    }
    Err(refuse(name, value, format!("between {} and {}", show(low), show(high))))
}

pub fn positive(name: &str, value: f64) -> Result<f64> {
    if value > 0.0 && value.is_finite() { Ok(value) } else { Err(refuse(name, value, "above 0")) }
}

pub fn non_negative(name: &str, value: f64) -> Result<f64> {
    if value >= 0.0 && value.is_finite() { Ok(value) } else { Err(refuse(name, value, "0 or more")) }
}

pub fn fraction(name: &str, value: f64) -> Result<f64> {
    within(name, value, 0.0, 1.0).map_err(|error| error.with_help("give a fraction, not a percentage"))
}

/// Air near the ground. The lower limit catches degrees Celsius.
pub fn air_temperature_k(name: &str, value: f64) -> Result<f64> {
    within(name, value, 180.0, 400.0).map_err(|error| error.with_help("give the temperature in kelvin"))
}

/// Air near the ground. The lower limit catches hectopascals.
pub fn air_pressure_pa(name: &str, value: f64) -> Result<f64> {
    within(name, value, 10_000.0, 120_000.0).map_err(|error| error.with_help("give the pressure in pascals"))
}

/// The lower limit catches a fraction.
pub fn rh_percent(name: &str, value: f64) -> Result<f64> {
    within(name, value, 1.0, 100.0).map_err(|error| error.with_help("give a percentage, not a fraction"))
}

/// Looks a name up in a table of choices.
pub fn one_of<'a, T>(name: &str, value: &str, choices: &'a [(&str, T)]) -> Result<&'a T> {
    let found = choices.iter().find(|(choice, _)| *choice == value);
    found.map(|(_, item)| item).ok_or_else(|| {
        Error::usage(format!("{name} \"{value}\" is not known"))
            .with_help(suggest(value, choices.iter().map(|(choice, _)| choice)))
    })
}
