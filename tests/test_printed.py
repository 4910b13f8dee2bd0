"""The check of the output that the manual shows accepts a true excerpt, and nothing else."""

import sys

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.printed import first_line_not_printed, terminal

PRINTED = """\
suite.h5: 100 of 100 records
  spectrum    1.003 to 1.097 of the target (5% damping)

  PGA         0.372 g, drift -2.5e-07 m
  made in     3.21 s on 16 threads, 1234.567 a second
"""


@pytest.mark.parametrize(
    "shown",
    [
        PRINTED,
        "spectrum 1.003 to 1.097 of the target (5% damping)\nPGA 0.372 g, drift -2.5e-07 m",
        "spectrum 1.004 to 1.096 of the target (6% damping)",
        "spectrum 1.00 to 1.1 of the target (5% damping)",
        "...\nsuite.h5: 100 of 100 records\n...\nPGA 0.372 g, drift -2.4e-07 m\n...",
        "made in ... 1235.500 a second\n...",
        "made in ... on 16 threads, ...",
    ],
)
def test_a_true_excerpt_is_accepted(shown):
    assert first_line_not_printed(shown, PRINTED) is None


@pytest.mark.parametrize(
    "shown",
    [
        "suite.h5: 99 of 100 records",
        "suite.h4: 100 of 100 records",
        "suite.h5: 100 of 100",
        "spectrum 1.005 to 1.097 of the target (5% damping)",
        "spectrum 1.003 to 1.097 of the target (7% damping)",
        "PGA 0.372 m/s2, drift ...",
        "PGA 0.372 g, drift 2.5e-07 m",
        "PGA 0.372 g, drift -2.5e-06 m",
        "made in ... 1236.000 a second",
        "made in ... 6 threads, ...",
        "suite.h5: 100 of 100 records\nPGA ...",
        "PGA ...\n...\nspectrum ...",
        "made in ...\n...\nmade in ...",
    ],
)
def test_a_line_that_was_not_printed_there_is_named(shown):
    assert first_line_not_printed(shown, PRINTED) == shown.splitlines()[-1]


def test_nothing_printed_agrees_with_no_line():
    assert first_line_not_printed("...\ndone", "") == "done"


@given(st.floats(-1e4, 1e4), st.integers(1, 6))
def test_a_number_agrees_with_its_rounding_and_not_with_one_further_off(value, digits):
    assert first_line_not_printed(f"PGV {value:.{digits}f}", f"PGV {value!r}") is None
    wrong = value + 2 * 10**-digits + 0.002 * abs(value)
    assert first_line_not_printed(f"PGV {wrong:.{digits}f}", f"PGV {value!r}")


def test_the_terminal_shows_both_streams_in_order(capsys):
    with terminal() as screen:
        print("one")
        print("two", file=sys.stderr)
        print("three")
    assert (screen.getvalue(), *capsys.readouterr()) == ("one\ntwo\nthree\n", "one\nthree\n", "two\n")
