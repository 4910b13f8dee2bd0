"""`synth.report`: one page that needs no network and runs no script."""

import base64
import io
import os
from collections.abc import Iterable, Iterator
from html import escape
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from synth.api.check import check
from synth.base.inputs import guarding_inputs
from synth.base.outputs import check_output, printable, write_whole
from synth.errors import InputError
from synth.files.hdf5.ensemble import Ensemble
from synth.files.hdf5.verified import verified_blocks
from synth.recipes.job import Job
from synth.reports import figures
from synth.reports.sample import MOST_RECORDS, Sample, spread
from synth.reports.summary import Summary

_MOST_COMPONENTS, _MOST_PAIRS = 3, 12
_HEAD = """<!DOCTYPE html>
<html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<link rel="icon" href="data:,">
<style>
body { font: 15px/1.45 system-ui, sans-serif; color: #1c2126; max-width: 54rem; margin: 2rem auto; padding: 0 1rem }
h1 { font-size: 1.6rem; margin-bottom: 0.2rem } h1, td, p { overflow-wrap: anywhere }
h2 { font-size: 1.2rem; margin-top: 2rem; border-bottom: 2px solid #1f5fa8; break-after: avoid }
img { display: block; width: 100%; margin: 1.2rem 0 } img, tr { break-inside: avoid }
table { border-collapse: collapse; width: 100%; font-size: 0.9rem }
th, td { text-align: left; vertical-align: top; padding: 0.25rem 1rem 0.25rem 0; border-bottom: 1px solid #e4e7ea }
td:first-child { white-space: nowrap; font-weight: 600 }
pre { background: #f4f6f8; padding: 0.8rem; font-size: 0.8rem; white-space: pre-wrap; overflow-wrap: anywhere }
.warning { border-left: 4px solid #c0392b; background: #fbeeec; padding: 0.5rem 0.8rem }
@page { margin: 16mm } @media print { body { margin: 0; font-size: 10pt } }
</style>"""


@guarding_inputs()
def report(
    path: str | os.PathLike[str],
    output: str | os.PathLike[str] = "report.html",
    *,
    code: Any = None,
    t1: float | None = None,
    overwrite: bool = False,
) -> Path:
    """Write the page, and return its path. It checks `code`, with the period `t1` in s, or else the file's own."""
    file = Path(output).expanduser()
    if file.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"the output '{file}' must end in .html. To get a PDF, print the page.")
    code = Job.load(code=code).code  # It may name a file, which is then an input.
    with Ensemble(path) as ensemble:
        check_output(file, overwrite)
        for _ in verified_blocks(ensemble):  # The summary speaks for every record.
            pass
        parts = [_HEAD, *_summary(ensemble), *_checks(ensemble, code, t1), *_figures(ensemble), *_job(ensemble)]
    write_whole(file, "\n".join([*parts, "</html>\n"]).encode(), overwrite)
    return file


def _tag(name: str, text: object, attributes: str = "") -> str:
    lines = "\n".join(map(printable, str(text).splitlines()))
    return f"<{name}{attributes}>{escape(lines)}</{name}>"


def _capital(text: str) -> str:
    return text[0].upper() + text[1:]


def _warning(text: str) -> str:
    return _tag("p", text, ' class="warning"')


def _table(rows: Iterable[Iterable[object]], header: Iterable[str] = ()) -> str:
    lines = ["".join(_tag("th", cell) for cell in header), *("".join(_tag("td", cell) for cell in row) for row in rows)]
    return f"<table>{''.join(f'<tr>{line}</tr>' for line in lines if line)}</table>"


def _image(figure: Figure) -> str:
    figure.savefig(drawing := io.BytesIO(), format="svg", metadata={"Date": None})
    data = base64.b64encode(drawing.getvalue()).decode()
    return f'<img alt="{escape(figure.get_suptitle())}" src="data:image/svg+xml;base64,{data}">'


def _summary(ensemble: Ensemble) -> Iterator[str]:
    summary = Summary(ensemble)
    yield from (_tag(name, f"Ground motions: {ensemble.path.name}") for name in ("title", "h1"))
    yield _tag("p", f"{summary.size}. The table covers them all, and each figure says which it shows.")
    yield from (_warning(_capital(problem)) for problem in summary.problems)
    yield _table((_capital(label.replace("psd", "PSD")), value) for label, value in summary.rows().items())
    if "original" in ensemble:
        yield _tag("h2", "Recorded motions")
        rows = [
            (record, f"{name} ({channel})", f"{scale:.3g}", f"{misfit:.3f}", f"{correlation:.2f}")
            for record, scale, misfit, correlation, name, channel in summary.originals()
        ]
        yield _table(rows, ("Record", "From", "Scale", "Misfit of the original", "Correlation with it"))


def _checks(ensemble: Ensemble, code: Any, t1: float | None) -> Iterator[str]:
    yield _tag("h2", "Code check")
    if not (code or ensemble.job.code):
        yield _tag("p", "These motions were not checked against a standard.")
        return
    if len(ensemble) > MOST_RECORDS:
        yield _warning(f"Not checked here: a check reads all {len(ensemble):,} records. Run synth check on the file.")
        return
    verdict = check(ensemble.path, code, t1=t1)
    yield _tag("p", f"{verdict.code}: every rule passes.") if verdict.passed else _warning(f"{verdict.code}: FAILS.")
    rows = []
    for each in verdict.findings:
        limits = [f"{sign} {edge:g}" for sign, edge in (("≥", each.low), ("≤", each.high)) if edge is not None]
        word = "note" if not limits else "pass" if each.passed else "FAIL"
        rule, record = each.rule + " (unchecked)" * each.unchecked, "" if each.record is None else each.record
        rows.append((word, each.clause, rule, f"{each.value:.4g}", ", ".join(limits), record))
    yield _table(rows, ("Result", "Clause", "Rule", "Value", "Limit", "Worst record"))
    yield from (_tag("p", note) for note in verdict.notes)


def _figures(ensemble: Ensemble) -> Iterator[str]:
    count = len(ensemble.component)
    for component in range(min(count, _MOST_COMPONENTS)):
        sample = Sample(ensemble, component)
        yield _tag("h2", f"Component {sample.label}")
        for name, draw in figures.FIGURES.items():
            if name == "traces" and "original" in ensemble:
                rows = spread(len(ensemble), _MOST_PAIRS).tolist()
                yield from (_image(figures.traces(sample, rows[at : at + 2])) for at in range(0, len(rows), 2))
            elif (name != "ratio" or sample.target is not None) and (name != "measures" or len(ensemble) > 1):
                yield _image(draw(sample))
    if count > _MOST_COMPONENTS:
        yield _tag("p", f"These are the first {_MOST_COMPONENTS} components of {count}. synth plot draws any other.")


def _job(ensemble: Ensemble) -> Iterator[str]:
    attributes = ensemble.attrs
    yield _tag("h2", "The job")
    if "modes" in attributes:
        yield _tag("p", "synth floor made these from the motions of this job.")
    elif "original" in ensemble:
        yield _tag("p", "The recorded motions above were scaled or matched with these settings.")
    else:
        yield _tag(
            "p",
            f"Save this as job.toml, and quakesynth {attributes['version']} generates the same records from it.",
        )
    yield _tag("pre", attributes.get("ground_job", attributes["job"]))
    yield _tag("p", f"Made with {attributes['versions']}.")
