import sys
import tempfile
from pathlib import Path

from benchmarks import (
    band,
    bulk,
    fault,
    fragility,
    gpu_model,
    hazard,
    headline,
    host_time,
    library,
    national,
    natural,
    opensees_accuracy,
    reading,
    recordings,
    records,
    respond,
    rotd,
    scenario_models,
    scenarios,
    sources,
    timed_writes,
    trends,
    true_spectra,
    tuning,
    twins,
    yielding,
)
from synth.backends.cpu.backend import CpuBackend
from synth.base.system import usable_cores

PARTS = [
    headline.headline,
    headline.peers,
    headline.threads,
    headline.length,
    headline.start,
    records.records,
    records.expectations,
    band.every_period,
    band.tightest,
    band.periods,
    band.supports,
    national.national,
    tuning.tuning,
    twins.twins,
    twins.own_twins,
    twins.texture,
    twins.twin_figure,
    natural.natural,
    natural.scatter,
    scenarios.scenarios,
    scenarios.scenario_cost,
    scenario_models.scenario_models,
    natural.pulses,
    natural.dabaghi,
    sources.point_source,
    sources.directivity,
    fault.fault_bias,
    fault.fault_axes,
    trends.trends,
    library.library,
    recordings.recordings,
    yielding.inelastic,
    true_spectra.true_spectra,
    opensees_accuracy.opensees,
    respond.respond,
    respond.respond_memory,
    fragility.fragility,
    fragility.many_analyses,
    fragility.twin_fragility,
    rotd.rotd,
    reading.measuring,
    reading.refusals,
    hazard.hazard,
    hazard.faults,
    timed_writes.writer,
    bulk.dask,
    bulk.million,
    bulk.scaling,
    host_time.host_time,
    host_time.passes,
    gpu_model.gpu_model,
    gpu_model.gpu_other_kernels,
]

if __name__ == "__main__":
    names = {part.__name__: part for part in PARTS}
    if unknown := set(sys.argv[1:]) - set(names):
        sys.exit(f"no benchmark is called {unknown.pop()}. Choose from {', '.join(names)}.")
    print(f"{CpuBackend.name}, {usable_cores()} cores")
    with tempfile.TemporaryDirectory() as folder:
        for name in sys.argv[1:] or ["headline"]:
            names[name](Path(folder))
