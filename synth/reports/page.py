"""The report: one page that needs no network and runs no script."""

from collections.abc import Iterator

import tomli_w

from synth.base.cards import tag
from synth.files.hdf5.warning_lines import warnings_in
from synth.reports import figures
from synth.reports.fragility import fragility_figure
from synth.reports.fragility_summary import warnings_of
from synth.reports.markup import HEAD, bullets, caption, download, link, shown
from synth.reports.markup import image as _image
from synth.reports.package import Package
from synth.reports.page_figures import figures_of, response_figures_of
from synth.reports.recordings import record_in_words
from synth.reports.rule_tables import failures, outcome_in_words
from synth.reports.sample import records_in_words, spread
from synth.reports.tables import FAIL
from synth.reports.whole_range import MOST_DRAWN

_MOST_OTHER_PLACES = 2  # of a failed rule, in the verdict
_MOST_ACHIEVED = 120  # rows: three components at sixths of an octave
_MOST_RULES_BY_RECORD = 40  # rows that are worth showing though they pass
_LONG_JOB = 100  # lines
_CURVES = "limits", "minimum-psd", "spectra", "full-spectra", "broadened", "residuals"
_OF_A_RESPONSE = "analyses", "profiles", "ida", "capacities"
_LIMITS_OF_A_STICK = (
    "A stick model, or an oscillator, has one spring a storey and moves in one direction at a time. It can't show "
    "torsion, overturning and the stretch of columns, the forces and the failure of single members and joints, "
    "vertical shaking or the give of the soil, so take the records that matter on to a full model."
)
_LIMITS_OF_A_BLOCK = (
    "A rigid block can't show a slope's own vibration, its loss of strength or liquefaction, so its sliding is an "
    "index of the slope's movement and no prediction of it."
)


def page_of(package: Package, title: str | None) -> str:
    """The HTML: the verdict first, and then what it rests on."""
    sections = {
        "warnings": ("Warnings", _warnings(package)),
        "summary": ("Summary", [shown(package.tables["summary"], has_headings=False)]),
        "response": ("Response of the structure", _response(package)),
        "fragility": ("Fragility", _fragility(package)),
        "scenarios": ("Scenarios", _scenarios(package)),
        "records": ("Records", _records(package)),
        "code": ("Code check", _check(package)),
        "spectra": ("Spectra", _figures(package, "spectra")),
        "measures": ("Measures before and after" if package.is_recorded else "Measures", _measures(package)),
        "motions": ("Each record" if package.is_recorded else "Motions", _motions(package)),
        "tables": ("Curves as CSV", _curves(package)),
        "job": ("The job", _job(package)),
    }
    links, bodies = [], []
    for key, (heading, parts) in sections.items():
        if body := "\n".join(parts):
            links.append(tag("a", heading, f' href="#{key}"'))
            bodies.append(f'<section id="{key}">{tag("h2", heading)}\n{body}</section>')
    opening = [*_opening(package, title), _verdict(package), f"<nav>{' '.join(links)}</nav>"]
    return "\n".join([HEAD, *opening, *bodies, "</html>\n"])


def _opening(package: Package, title: str | None) -> Iterator[str]:
    name = package.ensemble.path.name
    subject = "Structural response" if package.ensemble.kind == "response" else "Ground motions"
    yield from (tag(element, title or f"{subject}: {name}") for element in ("title", "h1"))
    yield tag("p", f"{name}: " * bool(title) + f"{package.summary.size}.")


def _verdict(package: Package) -> str:
    ensemble, code, verdict = package.ensemble, package.background.code, package.background.verdict
    if verdict:
        kind, headline = "passes" if verdict.passed else "fails", f"{verdict.code}: {outcome_in_words(verdict)}."
    elif code:
        kind, headline = "", f"Not checked here: a check reads all {len(ensemble):,} records. Run synth check."
    else:
        kind, headline = "", "These motions were not checked against a standard."
    parts = [tag("p", headline), bullets(failures(verdict, _MOST_OTHER_PLACES)) if verdict else ""]
    rows = package.summary.rows()
    t1 = f", for T1 = {package.background.t1:g} s" if package.background.t1 else ""
    if "target" in rows:
        parts.append(tag("p", f"Target: {rows['target']}{t1}. {_fit_in_words(str(rows['match']))}"))
    if "structure" in rows:
        parts.append(tag("p", f"Structure: {rows['structure']}."))
    if count := len(package.problems) + len(package.given):
        parts.append(f'<p>Read the <a href="#warnings">{"warning" if count == 1 else f"{count} warnings"}</a>.</p>')
    return f'<div class="verdict {kind}">{"".join(parts)}</div>'


def _fit_in_words(match: str) -> str:
    """The summary's row on the match, as a sentence."""
    motions = match.removeprefix("none: ")
    return f"Match: {match}." if motions == match else f"These are {motions}."


def _warnings(package: Package) -> Iterator[str]:
    for heading, texts in ("About the motions", package.problems), ("Given while they were made", package.given):
        if texts:
            yield tag("h3", heading) + bullets(texts)
    if warnings_in(package.ensemble.layout) is None:
        yield tag("p", "This file doesn't keep the warnings that were given while it was made.")
    elif "warnings" not in package.tables:
        yield tag("p", "There are none.")
    if "warnings" in package.tables:
        yield download(package.tables["warnings"])


def _response(package: Package) -> Iterator[str]:
    if not (responses := package.responses):
        return
    yield tag("p", _LIMITS_OF_A_BLOCK if responses.has("sliding") else _LIMITS_OF_A_STICK)
    yield shown(package.tables["response"])
    yield from map(_image, response_figures_of(responses))
    yield _links(package, _OF_A_RESPONSE)


def _fragility(package: Package) -> Iterator[str]:
    if not package.responses:
        return
    if isinstance(fitted := package.fragility, str):
        yield tag("p", f"No curve is fitted here: {fitted}")
        return
    if any(state.curve for state in fitted.states):
        yield _image(fragility_figure(fitted))
    yield shown(package.tables["fragility"]) + bullets(warnings_of(fitted))


def _scenarios(package: Package) -> Iterator[str]:
    if table := package.tables.get("scenarios"):
        yield from _figures(package, "scenarios")
        yield shown(table) if len(package.ensemble) <= MOST_DRAWN else caption(table.caption) + download(table)


def _records(package: Package) -> Iterator[str]:
    if package.is_recorded:
        yield from (shown(package.tables["records"]), tag("h3", "Their files"), shown(package.tables["channels"]))


def _check(package: Package) -> Iterator[str]:
    if not (verdict := package.background.verdict):
        return
    yield shown(package.tables["rules"], blank="")
    yield bullets(note for note in verdict.notes if note not in package.problems)
    yield from _figures(package, "code")
    if table := package.tables.get("required-and-achieved"):
        yield tag("h3", "Required against achieved")
        yield shown(table, blank="") if len(table.rows) <= _MOST_ACHIEVED else caption(table.caption) + download(table)
    if table := package.tables.get("rules-by-record"):
        is_brief = len(table.rows) <= _MOST_RULES_BY_RECORD
        worth_showing = len(table.rows) if is_brief else sum(row[0] == FAIL for row in table.rows)
        if worth_showing and any(finding.record is not None for finding in verdict.findings):
            yield tag("h3", "Each rule in each record and component")
            yield shown(table, blank="", most=worth_showing, left_out=("Clause", "Recording"))
        else:
            yield download(table)


def _measures(package: Package) -> Iterator[str]:
    tables = package.tables
    is_brief = package.is_recorded or len(package.ensemble) <= MOST_DRAWN
    yield shown(tables["measures"]) if is_brief else caption(tables["measures"].caption) + download(tables["measures"])
    if "likeness" in tables:
        yield tag("h3", "How like its recording each motion is") + shown(tables["likeness"])
    if "constraints" in tables:
        yield tag("h3", "Constraints") + shown(tables["constraints"], blank="")


def _motions(package: Package) -> Iterator[str]:
    ensemble = package.ensemble
    if package.is_recorded and len(ensemble) > MOST_DRAWN:
        drawn = records_in_words(MOST_DRAWN, len(ensemble))
        yield tag("p", f"These are {drawn}. synth plot draws any other, as the figure record.")
    yield from _figures(package, "motions")
    if len(ensemble.component) > len(package.samples):
        first = f"the first {len(package.samples)} components of {len(ensemble.component)}"
        yield tag("p", f"The figures are of {first}. synth plot draws any other.")


def _figures(package: Package, section: str) -> Iterator[str]:
    yield from map(_image, figures_of(package, section))
    if section == "motions" and package.is_recorded:
        for row in spread(len(package.ensemble), MOST_DRAWN).tolist():
            heading = tag("h3", record_in_words(package.ensemble, row))
            yield heading + _image(figures.OF_ONE_RECORD["record"](package.samples[0], row))


def _curves(package: Package) -> Iterator[str]:
    yield _links(package, _CURVES)


def _links(package: Package, names: tuple[str, ...]) -> str:
    """A list of those of the tables that the package has, each with its caption."""
    tables = [table for name, table in package.tables.items() if name in names]
    items = "".join(f"<li>{link(table)} {tag('span', table.caption)}</li>" for table in tables)
    return f"<ul>{items}</ul>" if items else ""


def _job(package: Package) -> Iterator[str]:
    ensemble, attributes = package.ensemble, package.ensemble.attrs
    if ensemble.kind == "synthetic" or ensemble.layout.format_version > 1:
        given = "" if ensemble.kind == "synthetic" else ", given the inputs that it names"
        version = attributes["version"]
        yield tag("p", f"Save this as job.toml, and quakesynth {version} generates the same records from it{given}.")
    else:
        yield tag("p", "These are the settings, and what the file knows of the motions that went in.")
    if ensemble.layout.scenario_keys:
        yield tag("p", "Its specs show one usual scenario. Each record has its own values of the keys that vary.")
    job = tomli_w.dumps(ensemble.settings)
    if (lines := job.count("\n")) > _LONG_JOB:
        label = tag("summary", f"Its {lines:,} lines, which synth info --job prints too")
        yield f"<details>{label}{tag('pre', job)}</details>"
    else:
        yield tag("pre", job)
    yield tag("p", f"Made with {attributes['versions']}.")
