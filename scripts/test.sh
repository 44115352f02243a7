#!/bin/sh
# Runs the tests. Arguments go to `cargo test`; `--all-features` adds the cluster and Polars.
. "$(dirname "$0")/common.sh"

cargo test --locked --no-fail-fast "$@"
