//! The pipelines in `pipelines/` recover the truth of their simulated data.

use crate::accuracy::PAIRED;
use crate::support::{Project, assert_near, in_repository};

fn with_truth(name: &str, data: &str) -> Project {
    let project = Project::example(name, &[]);
    project.write("truth.csv", std::fs::read(in_repository(&format!("data/{data}/truth.csv"))).unwrap());
    project
}

#[test]
fn gases_give_nox_by_engine_beside_certification() {
    let project = with_truth("gases", "runway");
    let [engines, worst] = project.numbers(
        "select count(*), max(abs(takeoff / truth - 1)) from nox_by_engine
         join (select engine, avg(ei_nox) as truth from 'truth.csv' where operation = 'takeoff' group by engine) using (engine)",
    );
    assert!(engines == 4.0 && worst < 0.01, "{worst}");
    assert!(project.number(&format!("{PAIRED} select median(abs(c.no2_fraction - t.no2_fraction)) from paired t join plume_chemistry c using (plume_id)")) < 0.01);
    assert!(
        project.number("select p_value from engine_differences where name = 'nox' and activity = 'takeoff'") < 0.001
    );
    // Herndon et al. (2004) modelled 32 to 36 % in such air, for their own unstated dilution.
    assert!(
        (0.15..0.5)
            .contains(&project.number("select median(modelled_no2_fraction) from plume_chemistry where age_s > 80"))
    );
    let [low, high] = project.numbers(
        "select mean_low, mean_high from fleet where name = 'nox' and grouped_by = 'activity' and activity = 'takeoff'",
    );
    assert!((low..high).contains(&project.number("select avg(ei_nox) from 'truth.csv' where operation = 'takeoff'")));
}

#[test]
fn sadi_by_engine() {
    let project = with_truth("sadi", "runway");
    let [engines, size, surface] = project.numbers(
        "select count(*), max(abs(gmd_nm / size - 1)), max(abs(sadi_nm2_per_kg / surface - 1)) from sadi_by_engine join (
           select engine, avg(soot_gmd_nm) as size, avg(sadi_nm2_per_kg) as surface from 'truth.csv' where operation = 'takeoff' group by engine
         ) using (engine)",
    );
    assert!(engines == 4.0 && size < 0.02 && surface < 0.03, "{size} {surface}");
    // The simulated soot does not depend on the weather.
    assert!(
        project
            .number("select p_value from sadi_correlations where variable = 'temperature_k' and activity = 'takeoff'")
            > 0.01
    );
}

#[test]
fn sub10_by_inlet_state() {
    let project = with_truth("sub10", "heated-inlet");
    for state in ["unheated", "heated"] {
        for (quantity, truth) in
            [("n_total", "ei_n_total"), ("n10", "ei_n10"), ("sub10_fraction", "1 - ei_n10 / ei_n_total")]
        {
            let found = project.number(&format!(
                "select median from takeoff_quartiles where inlet_state = '{state}' and quantity = '{quantity}'"
            ));
            let sql = format!(
                "{PAIRED} select median({truth}) from paired join sub10 s using (plume_id) where operation = 'takeoff' and s.inlet_state = '{state}'"
            );
            assert_near(found, project.number(&sql), 0.03);
        }
    }
    // The mode is simulated at 9 nm; the soot beside it makes it look a little larger.
    assert_near(
        project.number("select median(gmd_at_gsd_1_4_nm) from sub10 where inlet_state = 'unheated'"),
        9.0,
        0.05,
    );
}

#[test]
fn the_apu_compares_gas_and_particles() {
    let project = Project::example("apu", &[]);
    for (model, substance, expected) in [
        ("berlyand", "gas", [1.20385, 56.8509]),
        ("berlyand", "soot", [1.20385, 56.8509]),
        ("berlyand", "coarse dust", [2.23266, 35.9396]),
        ("berlyand", "mixed dust", [1.36497, 48.161]),
        ("ond86", "gas", [0.204024, 177.340]),
    ] {
        let found: [f64; 2] = project.numbers(&format!(
            "select c_mg_m3, x_m from concentration_maxima where model = '{model}' and substance = '{substance}'"
        ));
        found.into_iter().zip(expected).for_each(|(found, expected)| assert_near(found, expected, 5e-5));
    }
    assert_near(
        project.number("select berlyand_mg_m3 from concentrations where receptor = 'terminal' and substance = 'gas'"),
        0.196384,
        5e-5,
    );
    assert_near(
        project.number("select berlyand_mg_m3 from concentration_profiles where x_m = 200 and substance = 'gas'"),
        0.533827,
        5e-5,
    );
}
