"""What the records of the reference workload are like, and how ours compare with published models and programs."""

import csv
import sys
from pathlib import Path

import numpy as np
from scipy.integrate import cumulative_trapezoid

import synth
from benchmarks.workload import REFERENCE, SHARED, generating
from synth.base.arrays import GRAVITY
from synth.base.scenario import Scenario
from synth.models import conditional_measures as models


def records(folder: Path) -> None:
    """Each figure but the spectrum's is computed here from the stored samples."""
    generating(folder / "suite.h5", 1000)()
    with synth.open(folder / "suite.h5") as suite:
        motions, ratios = suite.acceleration[:, 0].astype(float), suite.psa[:] / suite.target
        target_pga, record_bytes = suite.job.target.spectrum(0), suite.path.stat().st_size / len(suite)
    dt = REFERENCE["dt"]
    velocities = cumulative_trapezoid(motions * GRAVITY, dx=dt, initial=0)
    displacements = cumulative_trapezoid(velocities, dx=dt, initial=0)
    pgas = abs(motions).max(axis=1) / target_pga
    ends = max((abs(history[:, -1]) / abs(history).max(axis=1)).max() for history in (velocities, displacements))
    correlations = abs(np.corrcoef(motions)[np.triu_indices(len(motions), 1)])
    print(f"Spectrum over the target, at the stored periods: {ratios.min():.4f} to {ratios.max():.4f}")
    print(f"Median 5-95% duration: {np.median([significant_duration(motion, dt) for motion in motions]):.2f} s")
    print(f"PGA over the target's: {pgas.min():.3f} to {pgas.max():.3f}")
    print(f"Largest displacement: {abs(displacements).max():.4f} m")
    print(f"Final velocity or displacement over its peak, at worst: {ends:.1e}")
    print(f"Correlation between two records: median {np.median(correlations):.4f}, largest {correlations.max():.3f}")
    print(f"Size of a record in the file: {record_bytes / 1000:.1f} kB")


def significant_duration(motion: np.ndarray, dt: float) -> float:
    """The time from 5 to 95% of the Arias intensity, in s."""
    energy = np.cumsum(np.square(motion, dtype=float))
    return float(np.ptp(np.searchsorted(energy / energy[-1], [0.05, 0.95])) * dt)


def expectations(folder: Path) -> None:
    """The models beside which a summary sets a scenario's records, against the library's recordings."""
    flatfiles = sorted(SHARED.glob("data/library/*/flatfile.csv"))
    if not flatfiles:
        sys.exit("this benchmark needs ../shared/data: see docs/testing.md.")
    rows = [row for flatfile in flatfiles for row in csv.DictReader(flatfile.read_text().splitlines())]
    residuals = [found for found in map(_residuals, rows) if found]
    print(f"recorded over predicted, and the sigma of its logarithm, for {len(residuals)} recordings")
    for name in residuals[0]:
        logs = [found[name] for found in residuals]
        print(f"{name:<12} {np.exp(np.mean(logs)):6.2f} {np.std(logs):6.2f}")


def _residuals(row: dict[str, str]) -> dict[str, float]:
    """ln(recorded / predicted) by the flatfile's column. It is empty for a recording outside any model's range."""
    recorded = {key: float(cell) for key, cell in row.items() if key not in ("file", "event")}
    scenario = Scenario(recorded["magnitude"], recorded["distance"], "unspecified", recorded["vs30"])
    spectrum = np.log([(float(key[3:]), psa) for key, psa in recorded.items() if key.startswith("sa_")])
    psa_for_pgv = np.exp(np.interp(np.log(models.pgv_period(scenario.mag)), *spectrum.T))
    expected = {
        "arias_m_s": models.expected_arias(scenario, recorded["pga_g"], recorded["sa_1"]),
        "cav_m_s": models.expected_cav(scenario, recorded["pga_g"]),
        "pgv_m_s": models.expected_pgv(scenario, psa_for_pgv),
        "d5_95_s": models.expected_duration(scenario),
    }
    if not all(expected.values()):
        return {}
    return {key: np.log(recorded[key] / np.ravel(model.median)[0]) for key, model in expected.items()}
