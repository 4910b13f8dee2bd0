"""The finite fault against recordings, which are in ../shared/data, and against an empirical model of directivity.

Nothing is fitted: each earthquake has its published geometry, and every other key has its default. The library gives a
station's distance and vs30 but not its place, so each station is simulated all round the fault at that distance.
"""

import csv
import sys
import warnings
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

import numpy as np

import synth
from benchmarks.workload import SHARED
from synth.base.resources import columns

_LIBRARY = SHARED / "data/library"
PERIODS = np.array([0.05, 0.1, 0.2, 0.3, 0.5, 1, 2, 3, 5])
NEAR, _FAR = (0, 20), (20, 40)
"""In km. The library has only records of 0.1 g and 10 cm/s, so beyond 20 km it lacks more and more of the weak ones."""
_PLACES = 12


@dataclass(frozen=True)
class Earthquake:
    name: str
    mechanism: str
    fault: dict


NORTHRIDGE = Earthquake(  # as the SCEC Broadband Platform describes it
    "Northridge 1994",
    "RS",
    {"mag": 6.73, "length": 20, "width": 27, "top": 5, "dip": 40, "rake": 105, "hypocentre": (16, 19.4)},
)
IMPERIAL_VALLEY = Earthquake(  # the plane of Olson and Apsel (1982), as SRCMOD lists it
    "Imperial Valley 1979",
    "SS",
    {"mag": 6.53, "length": 60, "width": 10, "top": 0, "dip": 80, "rake": 180, "hypocentre": (10, 8)},
)
_IMPERIAL_VALLEY_STRIKE = 323

# Bayless and Somerville's strike-slip model, as the program HAZ45 has it.
# The period in s, and then c0 and c1 of the fault-normal component and of the fault-parallel.
_DIRECTIVITY = np.array(
    [
        [0.2, 0, 0, 0, 0],
        [0.5, 0, 0, 0, 0],
        [1, -0.225, 0.110, 0.015, 0],
        [2, -0.325, 0.160, 0.050, -0.040],
        [3, -0.365, 0.185, 0.070, -0.045],
        [5, -0.410, 0.215, 0.090, -0.060],
    ]
)
DIRECTIVITY_PERIODS = _DIRECTIVITY[:, 0]


@dataclass(frozen=True)
class Station:
    dist: float  # km, to the rupture
    vs30: float
    records: list[synth.Record]


def fault_bias(folder: Path) -> None:
    if not _LIBRARY.exists():
        sys.exit("this benchmark needs ../shared/data: see docs/testing.md.")
    warnings.simplefilter("ignore", synth.SynthWarning)
    _show("period, s", PERIODS)
    for earthquake in NORTHRIDGE, IMPERIAL_VALLEY:
        stations = stations_of(earthquake, NEAR)
        paths = simulated(earthquake, stations, folder)
        found = bias_at(stations, paths)
        print(f"{earthquake.name}: {_count(stations)} within {NEAR[1]} km")
        _show("  bias, with each site's factors", found["bias_ln"])
        _show("  its standard error, by station", found["sigma_ln"] / np.sqrt(len(stations)))
        _show("  sigma", found["sigma_ln"])
        if earthquake is IMPERIAL_VALLEY:
            _show_recorded_axes(stations, paths)
        on_rock = simulated(earthquake, stations, folder, has_sites=False)
        _show("  bias, on the default rock", bias_at(stations, on_rock)["bias_ln"])
        with_no_rake = simulated(earthquake, stations, folder, rake=None)
        _show("  bias, with no rake", bias_at(stations, with_no_rake)["bias_ln"])
        stronger = simulated(earthquake, stations, folder, stress_drop_bar=200)
        _show("  bias, with twice the stress drop", bias_at(stations, stronger)["bias_ln"])
        _show("  BSSA14's bias", _relationship_s_bias(earthquake, stations))
        stations = stations_of(earthquake, _FAR)
        found = bias_at(stations, simulated(earthquake, stations, folder))
        _show(f"  bias, {_count(stations)} to {_FAR[1]} km", found["bias_ln"])


def fault_axes(folder: Path) -> None:
    print("fault-normal over fault-parallel, for M 7 that runs 50 km from one end")
    _show("period, s", DIRECTIVITY_PERIODS)
    for along, dist in (45, 4.5), (25, 4.5), (0, 4.5), (60, 15), (25, 15):
        _show(f"{along} km along and {dist} km across", axes_ratios(along, dist, 400, folder))
        _show("  Bayless and Somerville", empirical_ratios(along, dist))


def axes_ratios(along: float, dist: float, count: int, folder: Path) -> np.ndarray:
    """Of the geometric mean spectra, at `DIRECTIVITY_PERIODS`."""
    psd = f"fault:mag=7,length=50,rupture=unilateral,rake=180,along={along},dist={dist}"
    path = _generated(folder / "axes.h5", psd=psd, count=count, periods=DIRECTIVITY_PERIODS, dt=0.02)
    return np.exp(_ln_ratios(path))


def empirical_ratios(along: float, dist: float) -> np.ndarray:
    """For that fault, within half of its length, where the model has no taper."""
    towards = np.log(np.clip(along, np.e, 50)) * along**2 / (along**2 + dist**2)
    return np.exp(_DIRECTIVITY[:, 1:] @ [1, towards, -1, -towards])


def stations_of(earthquake: Earthquake, span: tuple[float, float]) -> list[Station]:
    """Those whose distance is in this `span`, the nearest first."""
    by_station = defaultdict(list)
    for catalogue in sorted(_LIBRARY.glob("*/catalogue.csv")):
        for row in csv.DictReader(catalogue.read_text().splitlines()):
            if row["event"] == earthquake.name and span[0] <= float(row["distance"]) < span[1]:
                by_station[row["file"].rpartition("-")[0]].append(row | {"file": catalogue.parent / row["file"]})
    stations = [
        Station(
            float(rows[0]["distance"]),
            float(rows[0]["vs30"]),
            [synth.read_record(row["file"], dt=float(row["dt"]), units="g") for row in rows],
        )
        for rows in by_station.values()
    ]
    return sorted(stations, key=lambda station: station.dist)


def simulated(
    earthquake: Earthquake, stations: list[Station], folder: Path, places: int = _PLACES, has_sites: bool = True, **keys
) -> list[Path]:
    """An ensemble for each station, with one pair of horizontals at each of so many `places`."""
    paths = []
    for seed, station in enumerate(stations):
        along, across = places_at(earthquake.fault, station.dist, places, offset=seed * 0.618 % 1)
        site = _site_keys(earthquake, station) if has_sites else {}
        psd = {"name": "fault"} | earthquake.fault | site | keys
        table = {"along": along, "dist": abs(across), "side": np.where(across < 0, "footwall", "hanging-wall")}
        job = {"psd": psd, "scenarios": table, "components": 2, "periods": PERIODS, "dt": 0.01, "seed": seed}
        paths.append(_generated(folder / f"{seed}.h5", **job))
    return paths


def bias_at(stations: list[Station], paths: list[Path]) -> dict[str, np.ndarray]:
    pairs = [(record, path) for station, path in zip(stations, paths, strict=True) for record in station.records]
    return synth.bias(*map(list, zip(*pairs, strict=True)))


def places_at(fault: dict, dist: float, count: int, offset: float = 0.5) -> tuple[np.ndarray, np.ndarray]:
    """Even places on the ground, `dist` km from the rupture: along the strike, and across it towards the dip."""
    length, width, top, dip = fault["length"], fault["width"], fault["top"], np.radians(fault["dip"])
    beyond = np.sqrt(dist**2 - top**2) * np.sin(np.linspace(0, np.pi / 2, 100))
    along = np.concatenate([-beyond[::-1], length + beyond])
    in_section = np.sqrt(dist**2 - np.concatenate([beyond[::-1], beyond]) ** 2)
    sides = []
    for sign in 1, -1:
        across = sign * np.linspace(0, dist + width, 5000)
        down = np.clip(across * np.cos(dip) - top * np.sin(dip), 0, width)
        distances = np.hypot(across - down * np.cos(dip), top + down * np.sin(dip))
        sides.append(np.column_stack([along, np.interp(in_section, distances, across)])[::sign])
    outline = np.concatenate(sides)
    walked = np.append(0, np.hypot(*np.diff(outline, axis=0).T).cumsum())
    wanted = (np.arange(count) + offset) / count * walked[-1]
    return np.interp(wanted, walked, outline[:, 0]), np.interp(wanted, walked, outline[:, 1])


def _bssa14(earthquake: Earthquake, station: Station, vs30: float) -> tuple[np.ndarray, np.ndarray]:
    """Its periods, and the mean of ln PSA over the station's possible places."""
    import pygmm

    fault = earthquake.fault
    along, across = places_at(fault, station.dist, _PLACES)
    reach = fault["width"] * np.cos(np.radians(fault["dip"]))
    distances = np.hypot(along - along.clip(0, fault["length"]), across - across.clip(0, reach))
    scenario = {"mag": fault["mag"], "v_s30": min(vs30, 1500), "mechanism": earthquake.mechanism}
    models = [pygmm.BooreStewartSeyhanAtkinson2014(pygmm.Scenario(dist_jb=it, **scenario)) for it in distances]
    return models[0].periods, np.mean([np.log(model.spec_accels) for model in models], axis=0)


def _site_keys(earthquake: Earthquake, station: Station) -> dict:
    """The default crust's amplification, times BSSA14's for the station's vs30, with its nonlinear part."""
    (periods, on_site), (_, on_rock) = (_bssa14(earthquake, station, vs30) for vs30 in (station.vs30, 760))
    crust, frequencies = columns("crustal_amplification"), np.geomspace(0.01, 80, 40)
    of_the_crust = np.interp(np.log(frequencies), np.log(crust["frequency"]), np.log(crust["factor"]))
    of_the_site = np.interp(-np.log(frequencies), np.log(periods), on_site - on_rock)
    return {"site_frequencies": frequencies, "site_factors": np.exp(of_the_crust + of_the_site)}


def _relationship_s_bias(earthquake: Earthquake, stations: list[Station]) -> np.ndarray:
    residuals = []
    for station in stations:
        periods, ln_median = _bssa14(earthquake, station, station.vs30)
        ln_median = np.interp(np.log(PERIODS), np.log(periods), ln_median)
        residuals += [_ln_spectrum(record) - ln_median for record in station.records]
    return np.mean(residuals, axis=0)


def _show_recorded_axes(stations: list[Station], paths: list[Path]) -> None:
    """At the stations whose instruments happen to lie within 10 degrees of the fault's axes."""
    recorded, ours = [], []
    for station, path in zip(stations, paths, strict=True):
        angles = np.radians([int(Path(it.name).stem[-3:]) - _IMPERIAL_VALLEY_STRIKE for it in station.records])
        if len(angles) == 2 and abs(np.sin(angles)).min() < np.sin(np.radians(10)):
            parallel, normal = (_ln_spectrum(station.records[at]) for at in abs(np.sin(angles)).argsort())
            recorded.append(normal - parallel)
            ours.append(_ln_ratios(path))
    _show(f"  normal / parallel at {len(recorded)} stations", np.exp(np.mean(recorded, axis=0)))
    _show("    standard error of its logarithm", np.std(recorded, axis=0, ddof=1) / np.sqrt(len(recorded)))
    _show("    simulated", np.exp(np.mean(ours, axis=0)))


def _generated(path: Path, **job) -> Path:
    synth.generate(output=path, overwrite=True, device="cpu", progress=False, **{"seed": 1} | job).close()
    return path


def _ln_ratios(path: Path) -> np.ndarray:
    with synth.open(path) as suite:
        return np.log(suite.psa[:, 0] / suite.psa[:, 1]).mean(axis=0)


def _ln_spectrum(record: synth.Record) -> np.ndarray:
    return np.log(synth.response_spectrum(record.acceleration, record.dt, PERIODS))


def _count(stations: list[Station]) -> str:
    return f"{sum(len(station.records) for station in stations)} records of {len(stations)} stations"


def _show(label: str, values: np.ndarray) -> None:
    print(f"{label:<48}", *(f"{value:6.2f}" for value in values), flush=True)
