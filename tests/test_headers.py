"""What headers state is read rightly, or refused by its line."""

import re
from collections import Counter
from pathlib import Path

import numpy as np
import pytest

import synth
from synth.errors import muted_warnings
from synth.targets import Target
from tests import headers

HEADERS = 1000  # of each kind


def is_the_record(case):
    record = synth.read_record("case.txt")
    is_as_long = len(record) == len(headers.MOTION) and record.dt == pytest.approx(headers.STEP)
    return is_as_long and np.allclose(record.acceleration, headers.MOTION, 1e-6, 0) and not record.is_vertical


def is_the_target(case):
    target = Target.parse("case.txt")
    rows = slice(-len(target.periods), None)
    is_at_periods = len(target.periods) >= 5 and np.allclose(target.periods, headers.PERIODS[rows])
    return is_at_periods and np.allclose(target.psa, headers.PSA[rows], 1e-6, 0) and target.damping == case.damping


def outcome(case, is_right):
    Path("case.txt").write_bytes(case.content)
    try:
        with muted_warnings():
            return "right" if is_right(case) else "wrong"
    except synth.InputError as error:
        names_its_cause = re.search(r"line \d", str(error)) or (not case.declares_all and "states no" in str(error))
        return "refused" if names_its_cause else f"refused with no line: {error}"


@pytest.mark.parametrize(
    ("make_case", "is_right"), [(headers.record_case, is_the_record), (headers.target_case, is_the_target)]
)
def test_generated_headers_read_rightly_or_are_refused_by_their_line(make_case, is_right):
    counts = Counter()
    for seed in range(HEADERS):
        case = make_case(seed)
        found = outcome(case, is_right)
        assert found in ("right", "refused"), (seed, found, case.content)
        counts[case.declares_all, found] += 1
    print(f"{make_case.__name__}, by whether it declares all with no conflict: {dict(counts)}")
    assert counts[True, "right"] >= 0.9 * (counts[True, "right"] + counts[True, "refused"])
    assert counts[False, "refused"] > HEADERS / 50
