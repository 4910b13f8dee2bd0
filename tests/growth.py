"""What ten times the file costs each reader, read or refused: python -m tests.growth"""

import gc
import os
import tempfile
import time
from contextlib import suppress

import numpy as np

import synth
from synth.base.words import plain
from tests import samples

_SMALL = 30_000  # characters
_TURNS = 3
_CLOSE_TURNS = 9  # for a ratio over 10, where the machine's noise matters


def _late_line(text):
    lines = text.splitlines(keepends=True)
    return "".join(lines[: len(lines) * 9 // 10]), lines[len(lines) * 9 // 10], "".join(lines[len(lines) * 9 // 10 :])


def more_rows(text, size):
    head, line, tail = _late_line(text)
    return head + line * (size // len(line)) + tail


def one_long_row(text, size):
    head, line, tail = _late_line(text)
    return head + f"{line.rstrip()} " * (size // len(line)) + tail


def more_titles(text, size):
    return "".join(f"Run {run}: first at 0.02 s, in g, 5% of {run}\n" for run in range(size // 40)) + text


def more_copies(text, size):
    return text * max(size // _SMALL, 1) * max(_SMALL // len(text), 1)


def seconds(text, keys):
    plain.cache_clear()
    gc.collect()
    start = time.process_time()
    with suppress(synth.InputError):
        samples.read(text.encode(), keys)
    return time.process_time() - start


def ratio(files, keys, turns):
    """The large file's best time over the small one's."""
    small, large = np.min([[seconds(file, keys) for file in files] for _ in range(turns)], axis=0)
    return large / small


if __name__ == "__main__":
    os.chdir(tempfile.mkdtemp())
    gc.freeze()
    ratios = {}
    for name, (text, keys) in samples.every_sample().items():
        for grow in more_rows, one_long_row, more_titles, more_copies:
            files = grow(text, _SMALL), grow(text, 10 * _SMALL)
            first = ratio(files, keys, _TURNS)
            ratios[name, grow.__name__] = ratio(files, keys, _CLOSE_TURNS) if first > 10 else first
    print(f"{len(ratios)} files: median {np.median(list(ratios.values())):.1f} times. The highest:")
    for case in sorted(ratios, key=ratios.get, reverse=True)[:8]:
        print(f"{ratios[case]:6.1f}  {', '.join(case)}")
