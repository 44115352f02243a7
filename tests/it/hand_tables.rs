//! Movements, windows and the review.

use crate::support::bench::{self, stamp};

const DELAYS: &str = "timezone = 'UTC'\ndelay_s = { takeoff = [80, 110], taxi = [50, 70] }";

#[test]
fn an_unclear_match_is_flagged_and_not_guessed() {
    let project = bench::project();
    let rows = [(205, "Take-off,A,wet"), (505, "takeoff,B,"), (540, "taxi,C,")]
        .map(|(time_s, cells)| format!("{},{cells}\n", stamp(time_s)));
    project.table("movements", &format!("time,operation,tail,Runway state\n{}", rows.concat()), DELAYS);
    project.table("tails", "tail,engine\na,Condor C3\n", "").run(&[]);
    let found = project.lines("select tail, engine, runway_state, delay_s, flags from plumes order by plume_id");
    assert_eq!(found, ["A,Condor C3,wet,95.0,", ",,,,ambiguous_movement", ",,,,no_movement"]);
}

#[test]
fn a_table_as_a_spreadsheet_saves_it() {
    let project = bench::project();
    let text = "Tower log;;;\r\n;;;\r\n DATE ;Time;Operation;Tail\r\n14.05.2024;11:03:25 AM;TAKE OFF;Öa\r\n;;;\r\nsigned;;;\r\n";
    project.table("movements", "", &DELAYS.replace("UTC", "Europe/Paris"));
    project
        .write(
            "movements.csv",
            [0xFEFF].into_iter().chain(text.encode_utf16()).flat_map(u16::to_le_bytes).collect::<Vec<u8>>(),
        )
        .run(&[]);
    assert_eq!(
        project.lines("select plume_id, operation, tail from plumes where tail is not null"),
        ["20240514T090500Z,takeoff,Öa"]
    );
}

#[test]
fn a_row_that_cannot_be_read_is_recorded() {
    let project = bench::project();
    project.table(
        "windows",
        &format!("start,end,note\n{},{},good\n{},2024-05-14 09:61:00,bad\n", stamp(280), stamp(320), stamp(580)),
        "timezone = 'UTC'",
    );
    project.try_run(&[]).exits(3).says(&["windows.csv", "line 3"]);
    assert_eq!(project.lines("select note from plumes"), ["good"]);
    assert_eq!(project.lines("select file, line from rejected_rows"), ["windows.csv,3"]);
}

#[test]
fn a_review_survives_reprocessing() {
    let project = bench::project();
    let review = "plume_id,action,start,end,engine,reason\n20240514T090500Z,reject,,,,a van passed\n\
                  20240514T091000Z,relabel,,,Condor C3,seen\n20240514T091500Z,window,2024-05-14T09:14:45Z,2024-05-14T09:15:30Z,,tail\n\
                  20240514T091800Z,accept,,,,nothing here\n";
    project.table("review", review, "");
    for options in [&[][..], &["--set", "smooth_s=9", "--set", "grid_step_s=2", "--full-refresh"]] {
        project.try_run(options).exits(0).says(&["review_unmatched", "line=5"]);
        let found = project.lines("select accepted, engine, seconds_between(start_time, end_time) = 45, review_reason from plumes order by plume_id");
        assert_eq!(found, ["false,,false,a van passed", "true,Condor C3,false,seen", "true,,true,tail"]);
    }
    project
        .replace("review.csv", "reject", "rejcet")
        .try_run(&[])
        .exits(2)
        .says(&["review.csv, line 2", "did you mean `reject`"]);
}

#[test]
fn a_relabelled_plume_keeps_its_engine_only_with_its_aircraft() {
    let project = bench::project();
    let rows = [205, 505, 805].map(|time_s| format!("{},takeoff,N-1,Kestrel K1\n", stamp(time_s)));
    project.table("movements", &format!("time,operation,tail,engine\n{}", rows.concat()), DELAYS);
    let review =
        "plume_id,action,tail\n20240514T090500Z,relabel,n1\n20240514T091000Z,relabel,N2\n20240514T091500Z,relabel,N3\n";
    project.table("review", review, "").table("tails", "tail,engine\nN2,Condor C3\n", "").run(&[]);
    assert_eq!(
        project.lines("select tail, engine from plumes order by plume_id"),
        ["n1,Kestrel K1", "N2,Condor C3", "N3,"]
    );
}

#[test]
fn a_built_in_table_need_not_be_stored() {
    let project = bench::project();
    project.append("pipeline.toml", "[stages.signals]\nstored = false").run(&[]);
    project.assert_indices("nox", "ratio", [5.0; 3], 1e-6);
    assert!(!project.path("out/signals").exists());
    project.call(&["report", "--in", "out", "-o", "report"]).exits(0);
}

#[test]
fn stages_can_be_added_and_replaced_and_parameters_stay_values() {
    let project = bench::project();
    project.write("mine.sql", "select $label as label, count(*) as plumes from plumes");
    project.append("pipeline.toml", "[stages.mine]\nsql = 'mine.sql'\n[stages.background]\nsql = \"select time, value as co2_ppm, 420.0 as background_ppm, 9.0 as noise_ppm from signals where channel = 'co2'\"");
    project.run(&["--set", "label=x'; drop table plumes; --"]);
    assert_eq!(project.lines("select * from mine"), ["x'; drop table plumes; --,0"]);
}
