//! A test bench: noiseless logs of triangular plumes, whose ratios are known exactly.

use super::Project;

/// The plumes peak this many seconds after 2024-05-14 09:00 UTC.
pub const PEAKS_S: [i64; 3] = [300, 600, 900];
pub const START_S: i64 = 1_715_677_200;
/// NOx for each ppb/ppm, from the molar masses and 3160 g of CO2 for each kg.
pub const NOX_G_PER_KG: f64 = 3.3033;
/// Particles for each cm⁻³/ppm at 293.15 K and 101325 Pa.
pub const NUMBER_PER_KG: f64 = 1.7272e12;

/// CO2 above its background.
pub fn excess_ppm(time_s: f64) -> f64 {
    PEAKS_S.iter().map(|&peak_s| (20.0 - 2.0 * (time_s - peak_s as f64).abs()).max(0.0)).sum()
}

pub fn stamp(time_s: i64) -> String {
    chrono::DateTime::from_timestamp(START_S + time_s, 0).unwrap().format("%F %T").to_string()
}

/// Twenty minutes at 1 Hz. `cells` gets the time and the excess of CO2.
pub fn log(heading: &str, cells: impl Fn(f64, f64) -> String) -> String {
    let rows =
        (0..1200).map(|time_s| format!("{},{}\n", stamp(time_s), cells(time_s as f64, excess_ppm(time_s as f64))));
    format!("time,{heading}\n{}", rows.collect::<String>())
}

/// CO2, and NOx at 5 ppb/ppm. The source comes last in the pipeline file, so that keys can be appended to it.
pub fn project() -> Project {
    let project = Project::new();
    project.write("gas.csv", log("co2,nox", |_, ppm| format!("{},{}", 420.0 + ppm, 10.0 + 5.0 * ppm)));
    project.write(
        "pipeline.toml",
        "output = 'out'\nuse = ['gases']\n[params]\n[checks.stuck_sensor]\nseverity = 'off'\n\
         [sources.gas]\npath = 'gas.csv'\ntimezone = 'UTC'\nchannels.co2 = { unit = 'ppm' }\nchannels.nox = { unit = 'ppb' }\n",
    );
    project
}

impl Project {
    /// Adds a log in UTC as a source.
    pub fn source(&self, name: &str, log: String, settings: &str) -> &Self {
        self.write(&format!("{name}.csv"), log);
        self.append("pipeline.toml", &format!("[sources.{name}]\npath = '{name}.csv'\ntimezone = 'UTC'\n{settings}\n"))
    }

    /// Adds a hand-kept table as a section.
    pub fn table(&self, name: &str, rows: &str, settings: &str) -> &Self {
        self.write(&format!("{name}.csv"), rows);
        self.append("pipeline.toml", &format!("[{name}]\npath = '{name}.csv'\n{settings}\n"))
    }

    /// One column of `emission_indices` for each plume. NULL is NaN.
    pub fn indices(&self, channel: &str, column: &str) -> Vec<f64> {
        let sql = format!("select {column} from emission_indices where channel = '{channel}' order by plume_id");
        self.lines(&sql).iter().map(|line| line.parse().unwrap_or(f64::NAN)).collect()
    }

    #[track_caller]
    pub fn assert_indices(&self, channel: &str, column: &str, expected: [f64; 3], relative: f64) {
        let found = self.indices(channel, column);
        assert_eq!(found.len(), 3, "{found:?}");
        for (found, expected) in
            found.into_iter().zip(expected).filter(|(found, expected)| !(found.is_nan() && expected.is_nan()))
        {
            super::assert_near(found, expected, relative);
        }
    }
}
