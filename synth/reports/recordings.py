"""The recordings of a matched or selected suite, in lines of text."""

from collections.abc import Iterator

from synth.files.hdf5.ensemble import EnsembleFile
from synth.reports.columns import CORRELATIONS

_SHORT_WORDS = {"acceleration": "acc", "velocity": "vel", "displacement": "disp"}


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
