//! The coupled nucleation model, and its stage set.

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use crate::support::{Project, assert_near, bench};

/// The arguments of `plume_evolution` from the exhaust's temperature to the number of steps.
fn exhaust(temperature_k: f64, steps: u32) -> String {
    format!("{temperature_k}, 22, 66.7, 50, 1.8, 701, 4907, 49070, 1.413, 'taleb', true, true, {steps}")
}

fn states(arguments: &str) -> Vec<serde_json::Value> {
    let sql = format!("select unnest(plume_evolution({arguments})) as state");
    let rows = Project::new().call(&["sql", &sql, "--format", "json"]).exits(0).json();
    rows.as_array().unwrap().iter().map(|row| row["state"].clone()).collect()
}

fn numbers(list: &serde_json::Value) -> Vec<f64> {
    serde_json::from_value(list.clone()).unwrap()
}

proptest! {
    #![proptest_config(Config { cases: 24, rng_seed: RngSeed::Fixed(8), max_shrink_iters: 0, failure_persistence: None, ..Config::default() })]

    #[test]
    fn acid_and_organics_are_conserved_and_nothing_is_negative(
        temperature_k in 220.0..330.0, rh_percent in 1.0..100.0, log_sulfur in 0.0..4.0f64, conversion in 0.001..0.5,
        log_soot in 0.0..10.0f64, low in 0.001..20.0, semi in 0.001..20.0, log_cores in 0.0..11.0f64, exhaust_k in 300.0..1000.0,
    ) {
        let [sulfur, soot, cores] = [log_sulfur, log_soot, log_cores].map(|power| 10f64.powf(power));
        let arguments = format!("[0.05, 1, 100], {temperature_k}, {rh_percent}, {sulfur}, {conversion}, {soot}, {low}, {semi}, {cores}, 1.8, 3, {}", exhaust(exhaust_k, 60));
        for state in states(&arguments) {
            for shares in ["acid_shares", "low_volatile_shares", "semi_volatile_shares"].map(|name| numbers(&state[name])) {
                prop_assert!((shares.iter().sum::<f64>() - 1.0).abs() < 1e-9 && shares.iter().all(|share| *share >= 0.0), "{shares:?}");
            }
            prop_assert!(numbers(&state["dndlogdp_per_cm3"]).iter().all(|number| *number >= 0.0));
        }
    }
}

#[test]
fn finer_steps_converge_on_an_organic_mode_above_an_acid_one() {
    let [coarse, fine] = [500, 1000].map(|steps| {
        states(&format!("[1], 278, 60, 330, 0.01, 1e7, 0.3, 0.3, 0, 1.8, 3, {}", exhaust(373.0, steps))).remove(0)
    });
    for name in ["ei_per_kg", "gmd_nm", "organic_volume_fraction"] {
        println!("{name}: {} and {}", coarse[name], fine[name]);
        assert_near(coarse[name].as_f64().unwrap(), fine[name].as_f64().unwrap(), 0.03);
    }
    // Yu (2007) has a mode that is about 97 % organic, above an acid mode that stays under 3 nm.
    // Its size of 10 to 20 nm is not reached within a second; docs/nucleation.md lists that difference.
    assert!((fine["organic_volume_fraction"].as_f64().unwrap() - 0.97).abs() < 0.02);
    let sizes = numbers(&fine["diameter_nm"]).into_iter().zip(numbers(&fine["dei_dlogdp_per_kg"]));
    let peak_nm = |range: std::ops::Range<f64>| {
        sizes.clone().filter(|(nm, _)| range.contains(nm)).max_by(|a, b| a.1.total_cmp(&b.1)).unwrap().0
    };
    assert!((5.0..20.0).contains(&peak_nm(4.0..300.0)) && peak_nm(0.0..300.0) < 3.0, "{}", peak_nm(4.0..300.0));
}

#[test]
fn the_example_shows_the_published_trends() {
    let project = Project::example("nucleation", &["--set", "ages_s=1", "--set", "nucleation_steps=150"]);
    let falling = |table: &str, names: &[&str]| {
        let sql = format!(
            "select scenario from {table} where scenario in ('{}') order by ei_per_kg desc",
            names.join("', '")
        );
        assert_eq!(project.lines(&sql), names);
    };
    for table in ["nucleation", "nucleation_by_age"] {
        for [more, fewer] in [
            ["cold", "warm"],
            ["humid", "dry"],
            ["high sulfur", "low sulfur"],
            ["high conversion", "low conversion"],
            ["little soot", "much soot"],
        ] {
            falling(table, &[more, "base", fewer]);
        }
    }
    let [without, with] = ["", " with cores"].map(|cores| {
        project.number(&format!("select n3_per_cm3 from nucleation_by_age where scenario = 'clean fuel{cores}'"))
    });
    assert!(without < 1e-10 && with > 1e4);
    let counted =
        "select sum(dei_dlogdp_per_kg * dlogdp) from nucleation_sizes where scenario = 'base' and diameter_nm > 3";
    assert_near(
        project.number(counted),
        project.number("select ei_per_kg from nucleation_by_age where scenario = 'base'"),
        1e-9,
    );
    // Of particles of 3 to 20 nm, ICRP 66 keeps 75 to 100 %.
    assert!(
        (0.75..1.0)
            .contains(&project.number("select sum(fraction) from nucleation_deposition where scenario = 'base'"))
    );
}

#[test]
fn a_grid_and_the_weather_of_each_plume() {
    let project = bench::project();
    project.source(
        "cpc",
        bench::log("n,temperature", |time_s, ppm| format!("{},{}", 1e4 * ppm, if time_s < 450.0 { 283 } else { 293 })),
        "channels.n.unit = 'cm-3'\nchannels.temperature.unit = 'K'",
    );
    project
        .replace("pipeline.toml", "'gases'", "'gases', 'nucleation'")
        .append("pipeline.toml", "[scenario_grid]\ntemperature_k = [283, 293]\nsulfur_ppm = [100, 330]\n");
    project.run(&["--set", "nucleation_steps=50", "--set", "ages_s=[0.5]", "--set", "modelled_age_s=0.5"]);
    assert_eq!(project.number("select count(*) from nucleation"), 4.0);
    let sql = "select w.temperature_k, round(measured_ei_per_kg / 1e14), modelled_ei_per_kg = a.ei_per_kg from plume_weather_nucleation w
               join scenarios s on s.temperature_k = w.temperature_k and sulfur_ppm = 330 join nucleation_by_age a using (scenario) order by plume_id";
    assert_eq!(project.lines(sql), ["283.0,167.0,true", "293.0,173.0,true", "293.0,173.0,true"]);
    project
        .replace("pipeline.toml", "[283, 293]", "[10, 20]")
        .try_run(&[])
        .exits(2)
        .says(&["[scenario_grid]", "temperature_k is 10"]);
}
