"""The recordings of a matched or selected suite, in lines of text."""

from collections.abc import Iterator, Mapping
from typing import Any

from synth.files.hdf5.ensemble import EnsembleFile
from synth.reports.columns import CORRELATIONS

_SHORT_WORDS = {"acceleration": "acc", "velocity": "vel", "displacement": "disp"}
_RANGES = {
    "magnitude": "magnitude {}",
    "distance": "distance {} km",
    "vs30": "Vs30 {} m/s",
    "duration": "5-95% duration {} s",
    "pulses": "share of pulses {}",
}


def recorded_lines(ensemble: EnsembleFile) -> Iterator[str]:
    """A heading, and a line for each channel: its factor, misfit, correlations with any match, and origin."""
    columns = {"scale": "original/scale", "misfit": "original/misfit"}
    if ensemble.kind == "matched":
        columns |= {f"corr {_SHORT_WORDS[word]}": name for name, word in CORRELATIONS.items() if name in ensemble}
    widths = [max(len(heading), 7) for heading in columns]
    yield f"  {'record':<11} {' '.join(map(str.rjust, columns, widths))}  from"
    numbers = [ensemble[name][:] for name in columns.values()]
    names, channels = ensemble["original/name"][:], ensemble["original/channel"][:]
    for row, record in enumerate(ensemble.layout.records):
        for index, origin in enumerate(_origins(ensemble, row)):
            who = f"{record} {ensemble.component[index]}" if len(ensemble.component) > 1 else record
            values = " ".join(f"{each[row, index]:{width}.3f}" for each, width in zip(numbers, widths, strict=True))
            source = f"{names[row, index].decode()} ({channels[row, index].decode()})"
            yield f"  {who:<11} {values}  {source}{f': {origin}' if origin else ''}"


def record_in_words(ensemble: EnsembleFile, row: int) -> str:
    """The record in a `row` of the file, by its event and station, or else by its files."""
    files = (name.decode() for name in ensemble["original/name"][row])
    origin = "; ".join(dict.fromkeys(filter(None, _origins(ensemble, row)))) or ", ".join(dict.fromkeys(files))
    return f"Record {ensemble.layout.records[row]}: {origin}"


def _origins(ensemble: EnsembleFile, row: int) -> list[str]:
    """Each channel's event and station, as far as they are known."""
    if "original/event" not in ensemble:
        return [""] * len(ensemble.component)
    pairs = zip(ensemble["original/event"][row], ensemble["original/station"][row], strict=True)
    return [", ".join(text.decode() for text in pair if text) for pair in pairs]


def criteria_in_words(settings: Mapping[str, Any]) -> str | None:
    """The filters and the limits on the factor of a job's selection, or of the one that it starts from."""
    if not (criteria := settings.get("selection") or settings.get("recordings", {}).get("selected_by")):
        return None
    words = [phrase.format(_range_in_words(criteria[key])) for key, phrase in _RANGES.items() if key in criteria]
    if styles := criteria.get("mechanism"):
        words.append(f"{' or '.join(styles)} faulting")
    if most := criteria.get("per_event"):
        words.append(f"at most {most} of one earthquake")
    words.append("factors of {:g} to {:g}".format(*criteria["scale"]))
    if "files" in criteria:
        words.append(f"from {criteria['files']:,} files")
    return "; ".join(words)


def _range_in_words(limits: str) -> str:
    """From a filter's LOW:HIGH."""
    low, high = limits.split(":")
    return low if low == high else f"{low} to {high}" if high else f"at least {low}"
