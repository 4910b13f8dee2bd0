"""What a pair that is matched in RotD costs, over a single record."""

from pathlib import Path

from benchmarks.workload import generating, in_turns, one_core, show, show_at_most

_RECORDS, _TURNS = 512, 2
_PAIRS = {100: 256, 50: 64}


def rotd(folder: Path) -> None:
    """Whole jobs of the reference workload, so both stored RotD spectra, the verdicts and the file count."""
    single = generating(folder / "single.h5", _RECORDS, threads=1)
    paired = [
        generating(folder / "pairs.h5", count, rotd=percentile, threads=1) for percentile, count in _PAIRS.items()
    ]
    with one_core():
        record, largest, median = in_turns(single, *paired, turns=_TURNS) / [_RECORDS, *_PAIRS.values()]
    detail = "{:.1f} and {:.1f} ms".format
    show_at_most("Cost of a pair matched in RotD100", largest / record, detail(1e3 * largest, 1e3 * record), 4)
    show("Cost of a pair matched in RotD50", median / record, detail(1e3 * median, 1e3 * record))
