"""The analysis as a careful Polars, NumPy and SciPy script would do it, for the logs of `downwind simulate`.

usage: baseline.py convert|analyse CAMPAIGN OUTPUT

It knows each file's layout, and does less than downwind: no checksums, rejected rows, uncertainties, margins across
midnight, splitting of overlaps or choice of the number of modes. Both steps use every core.
"""

import os
import sys
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import polars as pl
from numpy.typing import NDArray
from scipy import fft, ndimage, optimize

Floats = NDArray[np.float64]
Rows = NDArray[np.intp]

DAY_S = 86_400
FLANK_S = 30
MAX_LAG_S = 120
CO2_LAG_S = 4
IGOR_EPOCH_S = 2_082_844_800
NOX_G_PER_KG = 1e-3 * 46.005 / 44.009 * 3160
NUMBER_PER_KG = 1e6 * 3160 / (1e-6 * 101_325 * 44.009 / (8.314462618 * 293.15))
INSTRUMENTS = ["sizer", "licor", "tildas", "cpc_fine", "cpc_coarse"]


def read_log(path: Path) -> pl.DataFrame:
    stamp = pl.col("time").str.to_datetime("%Y-%m-%d %H:%M:%S", cache=False)
    instrument = path.parent.name
    if instrument == "licor":
        schema = pl.Schema({"date": pl.Date, "clock": pl.Time, "co2": pl.Float64})
        log = pl.read_csv(path, separator="\t", skip_rows=2, has_header=False, schema=schema, quote_char=None)
        return log.select(pl.col("date").dt.combine(pl.col("clock")).alias("time"), "co2")
    if instrument == "tildas":
        schema = pl.Schema({"time": pl.Float64, "no": pl.Float64, "no2": pl.Float64})
        log = pl.read_csv(path, separator=" ", skip_rows=1, has_header=False, schema=schema, quote_char=None)
        return log.with_columns(((pl.col("time") - IGOR_EPOCH_S) * 1e6).cast(pl.Int64).cast(pl.Datetime("us")))
    with path.open() as file:
        headings = file.readline().strip().split(",")
    schema = pl.Schema({"time": pl.String} | dict.fromkeys(headings[1:], pl.Float64))
    ahead = pl.duration(hours=2 if instrument == "cpc_coarse" else 0)
    return pl.read_csv(path, schema=schema, quote_char=None).with_columns(stamp - ahead)


def convert(campaign: Path, output: Path) -> None:
    def one(path: Path) -> None:
        (output / path.parent.name).mkdir(parents=True, exist_ok=True)
        read_log(path).write_parquet(output / path.parent.name / f"{path.stem}.parquet")

    with ThreadPoolExecutor(os.cpu_count()) as pool:
        list(pool.map(one, [path for name in INSTRUMENTS for path in sorted((campaign / name).iterdir())]))


def on_grid(log: pl.DataFrame) -> Floats:
    """One row for each second of the day; a dropped line takes the one before it."""
    seconds = log["time"].dt.epoch("s").to_numpy() % DAY_S
    rows = np.maximum(np.searchsorted(seconds, np.arange(DAY_S), side="right") - 1, 0)
    return np.asarray(log.drop("time").to_numpy(order="c")[rows], dtype=np.float64)


def transform(series: Floats) -> NDArray[np.complex128]:
    return np.asarray(fft.rfft(series - ndimage.uniform_filter1d(series, 61)))


def lag_s(series: Floats, co2_transform: NDArray[np.complex128]) -> int:
    correlation = fft.irfft(transform(series) * co2_transform.conj())
    return int(np.roll(correlation, MAX_LAG_S)[: 2 * MAX_LAG_S + 1].argmax()) - MAX_LAG_S


def find_plumes(co2: Floats) -> tuple[Rows, Rows, Rows]:
    """The first row, the peak and the row after the last of each."""
    lowest, low = (ndimage.percentile_filter(co2, percent, 601) for percent in (5, 25))
    noise = (low - lowest) / 0.9704
    excess = ndimage.uniform_filter1d(co2 - low - 0.6745 * noise, 5)
    edges = np.flatnonzero(np.diff(excess > 0.7 * noise, prepend=False, append=False))
    starts, ends = edges[::2], edges[1::2]
    is_high = np.maximum.reduceat(excess, starts) > np.maximum(3 * noise[starts], 1)
    pads = (ends - starts + 3) // 4
    starts, ends = starts - pads, ends + pads
    keep = is_high & (starts > FLANK_S + MAX_LAG_S) & (ends < DAY_S - FLANK_S - MAX_LAG_S)
    starts, ends = starts[keep], ends[keep]
    return starts, np.array([start + excess[start:end].argmax() for start, end in zip(starts, ends, strict=True)]), ends


def areas(values: Floats, starts: Rows, ends: Rows) -> tuple[Floats, Floats]:
    """Each plume's area above the mean of its flanks, and the noise of that area."""
    flanks = values[np.hstack([starts[:, None] + np.arange(-FLANK_S, 0), ends[:, None] + np.arange(FLANK_S)])]
    rows = (ends - starts)[:, None]
    sums = np.add.reduceat(values, np.column_stack([starts, ends]).ravel())[::2]
    return sums - rows * flanks.mean(axis=1), np.sqrt(rows + rows**2 / (2 * FLANK_S)) * flanks.std(axis=1)


def fit_two_modes(ln_nm: Floats, values: Floats, sds: Floats) -> Floats:
    """ln N, ln GMD and ln GSD of each mode."""
    weights = 1 / np.hypot(sds, 0.02 * values)
    weighted, unit = weights * values, weights * np.log(10) / np.sqrt(2 * np.pi)

    def modes(parameters: Floats) -> tuple[Floats, Floats, Floats]:
        ln_number, ln_gmd, width = parameters.reshape(2, 3).T[:, :, None]
        z = (ln_nm - ln_gmd) / width
        return unit * np.exp(ln_number - 0.5 * z * z) / width, z, width

    def jacobian(parameters: Floats) -> Floats:
        shapes, z, width = modes(parameters)
        return np.hstack([shapes, shapes * z / width, shapes * (z * z - 1) / width]).reshape(6, -1)

    ln_total = np.log(max(values.sum() / 16, 1))
    start = np.array([ln_total, ln_nm[values.argmax()], 0.4, ln_total - 3.4, np.log(50), 0.4])
    found = optimize.leastsq(
        lambda at: modes(at)[0].sum(axis=0) - weighted, start, Dfun=jacobian, col_deriv=True, ftol=1e-5
    )
    return np.asarray(found[0])


def analyse_day(campaign: Path, output: Path, day: str) -> None:
    logs = {name: pl.read_parquet(output / name / f"{day}.parquet") for name in INSTRUMENTS}
    grids = {name: on_grid(log) for name, log in logs.items()}
    co2 = grids.pop("licor")
    starts, peaks, ends = find_plumes(co2[:, 0])
    co2_transform, co2_areas = transform(co2[:, 0]), areas(co2, starts, ends)[0]
    ratios = {}
    for name, grid in grids.items():
        late = lag_s(grid.sum(axis=1), co2_transform)
        ratios[name] = [part / co2_areas for part in areas(grid, starts + late, ends + late)]
    is_exhaust = ratios["cpc_fine"][0][:, 0] > 5 * ratios["cpc_fine"][1][:, 0]

    ln_nm = np.log([float(heading) for heading in logs["sizer"].columns[1:]])
    spectra, sds = (NUMBER_PER_KG * part[is_exhaust] for part in ratios["sizer"])
    with np.errstate(all="ignore"):
        soot = np.array([fit_two_modes(ln_nm, *plume)[3:] for plume in zip(spectra, sds, strict=True)])
        curve, z = np.loadtxt(campaign / "sadi_curve.csv", delimiter=",", skiprows=1), np.linspace(-5, 5, 101)
        surfaces_nm2 = np.interp(soot[:, 1:2] + soot[:, 2:3] * z, curve[:, 0], curve[:, 1])
        results = {
            "peak_time": np.datetime64(day, "ms") + 1000 * (peaks[is_exhaust] - CO2_LAG_S),
            "ei_nox": NOX_G_PER_KG * ratios["tildas"][0].sum(axis=1)[is_exhaust],
            "ei_n_total": 5.5 * NUMBER_PER_KG * ratios["cpc_fine"][0][is_exhaust, 0],
            "ei_n10": NUMBER_PER_KG * ratios["cpc_coarse"][0][is_exhaust, 0],
            "soot_gmd_nm": np.exp(soot[:, 1]),
            "sadi_nm2_per_kg": np.exp(soot[:, 0]) * np.average(surfaces_nm2, axis=1, weights=np.exp(-0.5 * z * z)),
        }
    pl.DataFrame(results).write_parquet(output / "plumes" / f"{day}.parquet")


def analyse(campaign: Path, output: Path) -> None:
    (output / "plumes").mkdir(exist_ok=True)
    os.environ.update(POLARS_MAX_THREADS="1", OPENBLAS_NUM_THREADS="1")
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        list(pool.map(partial(analyse_day, campaign, output), [path.stem for path in (output / "licor").iterdir()]))


if __name__ == "__main__":
    {"convert": convert, "analyse": analyse}[sys.argv[1]](Path(sys.argv[2]), Path(sys.argv[3]))
