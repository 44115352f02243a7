"""Writes totals.csv: the databank's own totals for the standard cycle, and the sums of its listed modes."""

import sys

import pandas as pd

MODES_S = {"t/o": 42, "c/o": 132, "app": 240, "idle": 1560}

sheet = pd.read_excel(sys.argv[1], "Gaseous Emissions and Smoke").rename(columns=lambda name: name.strip().lower())
fuel_kg = {mode: seconds * sheet[f"fuel flow {mode} (kg/sec)"] for mode, seconds in MODES_S.items()}
totals = {"uid": sheet["uid no"], "fuel_kg": sheet["fuel lto cycle (kg)"], "summed_fuel_kg": sum(fuel_kg.values())}
for gas in ["nox", "co", "hc"]:
    totals[f"{gas}_g"] = sheet[f"{gas} lto total mass (g)"]
    totals[f"summed_{gas}_g"] = sum(kg * sheet[f"{gas} ei {mode} (g/kg)"] for mode, kg in fuel_kg.items())
pd.DataFrame(totals).to_csv("totals.csv", index=False)
