#!/bin/sh
# Builds downwind, runs the example on simulated logs, and writes its report.
. "$(dirname "$0")/common.sh"

# With the tests' targets, the dependencies are built just as scripts/test.sh needs them.
cargo build --locked --bins --test it
downwind="$CARGO_TARGET_DIR/debug/downwind"
"$downwind" run pipelines/example.toml
"$downwind" report --in pipelines/example.toml -o out/report
echo "The program is $downwind"
