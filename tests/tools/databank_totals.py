"""Writes the databank's own totals for the landing and take-off cycle to totals.csv."""

import sys

import pandas as pd

sheet = pd.read_excel(sys.argv[1], "Gaseous Emissions and Smoke").rename(columns=lambda name: name.strip().lower())
names = {
    "uid no": "uid",
    "fuel lto cycle (kg)": "fuel_kg",
    "nox lto total mass (g)": "nox_g",
    "co lto total mass (g)": "co_g",
    "hc lto total mass (g)": "hc_g",
}
sheet[list(names)].rename(columns=names).to_csv("totals.csv", index=False)
