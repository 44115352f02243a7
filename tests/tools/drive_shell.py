"""Types into the SQL shell through a terminal."""

import sys

import pexpect

shell = pexpect.spawn(sys.argv[1], ["sql", "--in", "out"], encoding="utf-8", timeout=120, dimensions=(50, 200))
for typed, expected in [
    (".tables", "One row per plume and channel"),
    (".describe lags", "correlation"),
    ("select nothing;", "error"),
    ("select 1000 + count(*) from emission_ind\t;", "1003"),
    ("\x1b[A", "1003"),
]:
    shell.expect("downwind> ")
    shell.send(typed + "\r")
    shell.expect(expected)
shell.expect("downwind> ")
shell.sendeof()
shell.expect(pexpect.EOF)
shell.close()
assert shell.exitstatus == 0
