//! The files in `tests/sql/`: queries with their expected rows.
//!
//! Cases are parted by a blank line. After a query comes `---- TOLERANCE` and its rows as CSV, in which numbers may
//! differ by that share; or `---- error` and words of the message. Paths are relative to `tests/checks/`.

use crate::support::{Outcome, Project, in_repository};

fn agrees(found: &str, expected: &str, tolerance: f64) -> bool {
    let same = |(found, expected): (&str, &str)| match (found.parse::<f64>(), expected.trim().parse::<f64>()) {
        (Ok(found), Ok(expected)) => (found - expected).abs() <= tolerance * expected.abs(),
        _ => found.trim_matches('"') == expected.trim().replace("NULL", ""),
    };
    found.split(',').count() == expected.split(',').count() && found.split(',').zip(expected.split(',')).all(same)
}

fn check(file: &str) {
    let (project, mut failures) = (Project::new(), Vec::new());
    for case in std::fs::read_to_string(in_repository(&format!("tests/sql/{file}.txt"))).unwrap().split("\n\n") {
        let (sql, rest) = case.split_once("\n----").unwrap();
        let (setting, expected) = rest.split_once('\n').unwrap();
        let outcome =
            Outcome::of(project.command(&["sql", sql, "--format", "csv"]).current_dir(in_repository("tests/checks")));
        let found: Vec<&str> = outcome.stdout.lines().skip(1).collect();
        let holds = match setting.trim() {
            "error" => outcome.code == Some(2) && expected.lines().all(|words| outcome.stderr.contains(words)),
            tolerance => {
                found.len() == expected.lines().count()
                    && found
                        .iter()
                        .zip(expected.lines())
                        .all(|(found, expected)| agrees(found, expected, tolerance.parse().unwrap_or(0.0)))
            }
        };
        if !holds {
            failures.push(format!("{case}\n---- found\n{}\n{}", found.join("\n"), outcome.stderr));
        }
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

macro_rules! files {
    ($($file:ident),*) => {$(
        #[test]
        fn $file() {
            check(stringify!($file));
        }
    )*};
}

files!(series, plumes, particles, lung, statistics, inventory, dispersion, nucleation);
