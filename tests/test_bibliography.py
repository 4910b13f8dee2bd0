"""Each work that the manual, the models and the tables of coefficients cite has an entry in the bibliography."""

import re

import pytest

from tests.support import ROOT

BIBLIOGRAPHY = ROOT / "docs/bibliography.md"
NAME = r"(?:EPRI|PG&E|(?:Der )?[A-Z][a-z]+(?:-[A-Z][a-z]+)?)"
AUTHORS = rf"{NAME}(?:(?:, {NAME})* and {NAME}| et al\.)?"
YEAR = r"(?:19|20)\d\d"


def citations(text):
    """The authors and the year of each, as in "Baker's (2015)", "(Baker 2015)" or "(Seed et al., 1975)"."""
    text = " ".join(re.sub(r"\]\([^)]*\)|\[", "", text).split())
    in_a_sentence = re.findall(rf"\b({AUTHORS})(?:'s?)? \(({YEAR})[),;]", text)
    in_brackets = re.findall(rf"\(({AUTHORS}),? ({YEAR})\)", text)
    return {*in_a_sentence, *in_brackets}


def entries():
    """The authors and the year of each paper, report and book, in the page's order. An undated one has the year ""."""
    works = BIBLIOGRAPHY.read_text(encoding="utf-8").partition("## Papers")[2].partition("## Standards")[0]
    return re.findall(rf"^- ([^.(]+?)(?: \(({YEAR})\))?\. ", works, re.MULTILINE)


def unlisted(text):
    listed = set(entries())
    for authors, year in entries():
        if "," in authors or authors.endswith(" and others"):
            listed.add((f"{re.match(NAME, authors)[0]} et al.", year))
    return citations(text) - listed


def test_every_citation_has_an_entry():
    """docs/models.md holds each model's source, and `test_manual.py` keeps that page current."""
    paths = [ROOT / "README.md", *ROOT.glob("docs/*.md"), *ROOT.glob("data/*.csv")]
    missing = {path.name: unlisted(path.read_text(encoding="utf-8")) for path in paths if path != BIBLIOGRAPHY}
    assert not {name: works for name, works in missing.items() if works}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("as in [Nigam and\nJennings (1970)](bibliography.md)", {("Nigam and Jennings", "1970")}),
        ("Smith and Baker's (2015) fit", {("Smith and Baker", "2015")}),
        ("cycles (Jones et al., 1975)", {("Jones et al.", "1975")}),
        ("Sadigh et al. (1997), PG&E (1989), E.030 (2018) and a fit (Baker 2015)", set()),
    ],
)
def test_a_work_with_no_entry_is_noticed(text, expected):
    assert unlisted(text) == expected


def test_the_entries_are_in_alphabetical_order():
    keys = [(re.split(", | and ", authors.lower()), year) for authors, year in entries()]
    assert len(keys) > 90
    assert keys == sorted(keys)
