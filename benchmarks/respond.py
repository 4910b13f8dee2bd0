"""`synth respond` against OpenSeesPy, and its memory."""

from pathlib import Path

import numpy as np

import synth
from benchmarks.workload import TEN_STOREYS, cost_of, generating, in_turns, one_core, show, show_at_most

_RECORDS, _OPENSEES_RECORDS = 20_000, 8
_CONVERGED_SUBSTEPS, _FREE_SECONDS = 5, 2.0


def respond(folder: Path) -> None:
    """Ours is a whole call, from file to file. OpenSees starts from arrays, and leaves out the free vibration."""
    from benchmarks.opensees_stick import peak_drifts

    suite, output, storeys = folder / "suite.h5", folder / "response.h5", TEN_STOREYS.shear_building
    generating(suite, _RECORDS, fit="none")()
    with synth.open(suite) as ground:
        motions, dt = ground.acceleration[:_OPENSEES_RECORDS, 0].astype(float), ground.dt

    def ours() -> None:
        options = {"device": "cpu", "threads": 1, "overwrite": True, "progress": False}
        synth.respond(suite, output, structure=TEN_STOREYS, **options).close()

    def theirs() -> None:
        for motion in motions:
            peak_drifts(storeys, motion, dt)

    with one_core():
        our_rate, their_rate = np.array([_RECORDS, _OPENSEES_RECORDS]) / in_turns(ours, theirs, turns=2)
    rates = f"{our_rate:,.0f} and {their_rate:.1f} analyses a second"
    show("Analyses of ten bilinear storeys: rate over that of OpenSeesPy", our_rate / their_rate, rates, 500, 2000)

    with synth.open(output) as shaken:
        drifts = shaken.response["peak_drift"][:_OPENSEES_RECORDS, 0, 0] * shaken.response["height"][:]
    converged = [peak_drifts(storeys, motion, dt, _CONVERGED_SUBSTEPS, _FREE_SECONDS) for motion in motions]
    errors = 100 * abs(drifts / converged - 1)
    ductilities = (drifts * storeys.stiffnesses / storeys.strengths).max(axis=1)
    detail = (
        f"from OpenSees's at a converged step, at ductilities of {ductilities.min():.1f} to {ductilities.max():.1f}"
    )
    show_at_most("those peak drifts' median error, in per cent", np.median(errors), detail, 0.5)
    show_at_most("their worst error, in per cent", errors.max(), f"over {errors.size} storeys", 2)


def respond_memory(folder: Path) -> None:
    """The larger input takes 1.7 GB of disk."""

    def peak_memory(count: int) -> float:
        generating(folder / "suite.h5", count, fit="none", periods="1")()
        words = ["respond", "suite.h5", f"--structure={TEN_STOREYS}", "--device=cpu", "--threads=1", "--overwrite"]
        return cost_of([*words, "-o", "response.h5"], folder)[1]

    peak_memory(2)  # The compiler takes more than any run.
    small, large = peak_memory(10_000), peak_memory(100_000)
    show("Peak memory of respond, 100,000 records over 10,000", large / small, f"{large:.0f} and {small:.0f} MB")
