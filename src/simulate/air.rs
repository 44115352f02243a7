//! The true air at the inlet: drifting backgrounds, weather, and passing plumes.
//!
//! The conversions from indices are written out here, so that they check the product's and do not repeat them.

use std::f64::consts::TAU;

use super::Campaign;
use super::traffic::Plume;

pub struct Air<'a> {
    campaign: &'a Campaign,
    plumes: &'a [Plume],
}

/// Waves of a day, 47 minutes and 13 minutes, with these amplitudes.
fn drift(time_s: f64, phase: f64, amplitudes: [f64; 3]) -> f64 {
    amplitudes
        .iter()
        .zip([86_400.0, 2820.0, 780.0])
        .map(|(amplitude, period_s)| amplitude * (TAU * time_s / period_s + phase).sin())
        .sum()
}

impl<'a> Air<'a> {
    pub fn new(campaign: &'a Campaign, plumes: &'a [Plume]) -> Self {
        Self { campaign, plumes }
    }

    /// The plumes that are passing, each with its CO2 excess as an instrument of this response time sees it.
    ///
    /// A plume is a bell with a weaker, wider one behind it. A slower instrument widens both, and keeps their areas.
    pub fn passing(&self, time_s: f64, response_s: f64) -> impl Iterator<Item = (&'a Plume, f64)> {
        let near = &self.plumes[self.plumes.partition_point(|plume| plume.peak_s < time_s - 60.0)..];
        near.iter().take_while(move |plume| plume.peak_s < time_s + 40.0).map(move |plume| {
            let bell = |centre_s: f64, width_s: f64| {
                let seen_s = width_s.hypot(response_s);
                width_s / seen_s * (-0.5 * ((time_s - centre_s) / seen_s).powi(2)).exp()
            };
            let shape = 0.87 * bell(plume.peak_s, plume.width_s)
                + 0.17 * bell(plume.peak_s + plume.width_s, 1.4 * plume.width_s);
            (plume, plume.co2_peak_ppm * shape)
        })
    }

    fn weather(&self, time_s: f64, phase: f64, amplitudes: [f64; 3]) -> f64 {
        if self.campaign.weather { drift(time_s, phase, amplitudes) } else { 0.0 }
    }

    pub fn temperature_k(&self, time_s: f64) -> f64 {
        293.15 + self.weather(time_s, 3.5, [8.0, 0.6, 0.1])
    }

    pub fn pressure_pa(&self, time_s: f64) -> f64 {
        101_325.0 + self.weather(time_s, 4.0, [900.0, 20.0, 0.0])
    }

    /// Relative humidity in per cent, wind speed in m/s, wind direction in degrees and ozone in ppb.
    pub fn other_weather(&self, time_s: f64) -> [f64; 4] {
        let direction = (350.0 + self.weather(time_s, 1.0, [15.0, 15.0, 8.0])).rem_euclid(360.0);
        [
            60.0 + self.weather(time_s, 0.4, [20.0, 3.0, 1.0]),
            7.0 + self.weather(time_s, 2.0, [1.0, 0.5, 0.3]),
            direction,
            30.0 + self.weather(time_s, 3.0, [6.0, 1.0, 0.0]),
        ]
    }

    /// Kilograms of fuel burnt for each cm³ of air that holds 1 ppm of its CO2.
    pub fn fuel_kg_per_cm3_ppm(&self, time_s: f64) -> f64 {
        let air_mol_per_cm3 = 1e-6 * self.pressure_pa(time_s) / (8.314_462_618 * self.temperature_k(time_s));
        1e-6 * air_mol_per_cm3 * 44.009 / 3160.0
    }

    pub fn co2_ppm(&self, time_s: f64, response_s: f64) -> f64 {
        422.0 + drift(time_s, 0.3, [6.0, 0.8, 0.15]) + self.passing(time_s, response_s).map(|(_, ppm)| ppm).sum::<f64>()
    }

    /// NO and NO2.
    pub fn nox_ppb(&self, time_s: f64, response_s: f64) -> [f64; 2] {
        let mut both = [3.0 + drift(time_s, 1.1, [1.5, 0.3, 0.1]), 12.0 + drift(time_s, 2.0, [4.0, 0.8, 0.15])];
        for (aircraft, co2_ppm) in
            self.passing(time_s, response_s).filter_map(|(plume, ppm)| Some((plume.aircraft.as_ref()?, ppm)))
        {
            let nox_ppb = 1e3 * co2_ppm * (aircraft.nox_g_per_kg / 46.005) / (3160.0 / 44.009);
            both = [both[0] + nox_ppb * (1.0 - aircraft.no2_fraction), both[1] + nox_ppb * aircraft.no2_fraction];
        }
        both
    }

    pub fn background_per_cm3(&self, time_s: f64) -> f64 {
        (7000.0 + drift(time_s, 0.8, [2000.0, 400.0, 80.0])) * if self.campaign.is_heated(time_s) { 0.3 } else { 1.0 }
    }
}
