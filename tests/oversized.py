"""An input just past each limit of docs/limits.md, and some that are slow to search.

`python -m tests.oversized FOLDER` writes them there, and runs each command under a cap of 2 GB on its memory. It prints
each one's exit status, its last message, and its seconds after start-up, as JSON.
"""

import contextlib
import io
import json
import math
import os
import signal
import sys
import time
from pathlib import Path

from synth.cli import main

SAMPLES = 2**20
GENERATE = "generate --device cpu --target rg160:pga=0.3"
MEASURE = "measure --dt 0.01 --units g"
SOURCE = '[[sources]]\ntype = "point"\nkm = [[20, 0]]\ndepth = 10\nrate = 0.001\nb = 1\nmag_max = 7\n'
LAYER = "[[layers]]\nthickness = 1\nvs = 200\nunit_weight = 18\ndamping = 0.05\n"
AT2 = "PEER\ninvented, 90\nACCELERATION IN UNITS OF G\nNPTS= {}, DT= .01 SEC\n"


def nested(depth, wrapper="envelope:of=[{}]", core="rg160:pga=0.3"):
    for _ in range(depth):
        core = wrapper.format(core)
    return core


def wave(count):
    cycle = [f"{(abs(at - 20) - 10) / 100:.6e}" for at in range(40)]
    return (cycle * (count // 40 + 1))[:count]


def wrapped(values):
    return "".join(" ".join(values[at : at + 5]) + "\n" for at in range(0, len(values), 5))


def files():
    """Names and texts."""
    values = wave(SAMPLES + 1)
    circle = str([[math.cos(at / 8000), math.sin(at / 8000)] for at in range(50_001)])
    yield "column.txt", "\n".join(values) + "\n1994 was the year\n"
    yield "timed.csv", "t (s),a (g)\n" + "".join(f"{at / 100},{value}\n" for at, value in enumerate(values))
    yield "wrapped.txt", wrapped(values)
    yield "row.txt", " ".join(values)
    yield "long.AT2", AT2.format(SAMPLES + 1) + wrapped(values)
    yield "short.AT2", AT2.format(200) + wrapped(wave(200))
    yield "lines.txt", "0\n" * (2**22 + 1)
    yield "large.txt", "0" * (2**26 + 1)
    yield "sources.toml", 'relationship = "sadigh1997"\n' + SOURCE * 10_001
    yield "corners.toml", 'relationship = "sadigh1997"\n' + SOURCE.replace("point", "area").replace("[[20, 0]]", circle)
    yield "tables.toml", LAYER * 30_001
    yield "layers.toml", LAYER * 501 + "[halfspace]\nvs = 800\nunit_weight = 22\n"
    yield "brackets.toml", "stations = " + "[" * 5000 + "]" * 5000
    yield "braces.toml", "target = " + "{of = " * 101 + "1" + "}" * 101
    yield "keys.toml", "target" + ".of" * 50_000 + " = 1"
    yield "digits.toml", "seed = " + "1" * 5000
    yield "ruler.txt", "1234567890" * 8 + "|\n" + "\n".join(wave(200))
    yield "digits.txt", "1" * 60_000 + "|\n" + "\n".join(wave(200))
    yield "commas.csv", "t,a" + "," * 60_000 + "|\n" + "\n".join(wave(200))


# Each command, and words of its refusal. None for one that must run.
CASES = {
    "records": (f"{GENERATE} -n 10000000001", "at most 10000000000"),
    "samples": (f"{GENERATE} --dt 0.005 --duration 5242.885", "1,048,576"),
    "periods": (f"{GENERATE} --periods 0.1:1:4097", "limit of 4096"),
    "periods times dampings": (f"{GENERATE} --periods 0.1:1:2049 --damping 0.02,0.05", "limit of 4096"),
    "stations": (f"{GENERATE} --stations {','.join(map(str, range(65)))}", "at most 64"),
    "sub-events": ("generate --psd fault:mag=8,dist=10,sub_size=0.5", "10,000"),
    "sublayers": ("site layers.toml --motion short.AT2", "over 500"),
    "hazard sources": ("hazard sources.toml", "10,000"),
    "corners of an area": ("hazard corners.toml", "50,000"),
    "one column": (f"{MEASURE} column.txt", "1,048,577 values"),
    "time and value": (f"{MEASURE} timed.csv", "1,048,577 values"),
    "wrapped": (f"{MEASURE} wrapped.txt", "1,048,577 values"),
    "one row": (f"{MEASURE} row.txt", "1,048,577 values"),
    "an agency's file": (f"{MEASURE} long.AT2", "1,048,577 values"),
    "resampling": (f"{MEASURE} short.AT2 --process resample:dt=0.000001", "1,048,576"),
    "resampling for a match": ("match short.AT2 --target rg160:pga=0.3 --periods 0.00001:0.5:50", "--periods at 0.01"),
    "lines": (f"{MEASURE} lines.txt", "4,194,304 lines"),
    "bytes": (f"{MEASURE} large.txt", "64 MiB"),
    "TOML tables": ("site tables.toml --motion short.AT2", "limit of 30,000"),
    "TOML brackets": ("generate brackets.toml", "over 100 deep"),
    "TOML braces": ("generate braces.toml", "over 100 deep"),
    "TOML keys": ("generate keys.toml", "over 100 deep"),
    "a TOML number": ("generate digits.toml", "is not TOML"),
    "nested specs": (f"target {nested(33)}", "over 32 deep"),
    "specs nested far deeper": (f"target {nested(5000)}", "over 32 deep"),
    "envelopes nested to the limit": (f"target {nested(32)}", None),
    "means nested to the limit": (f"target {nested(32, 'weighted:of=[{}]', 'idriss1991:mag=7,dist=15')}", None),
    "a ruler above a record": (f"{MEASURE} ruler.txt", None),
    "a long line of digits": (f"{MEASURE} digits.txt", None),
    "a long line of commas": (f"{MEASURE} commas.csv", None),
}


def outcome(words):
    said, started = io.StringIO(), time.perf_counter()
    signal.alarm(60)  # A hang ends the process.
    with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(said):
        status = main(words.split())
    return {"status": status, "said": said.getvalue(), "seconds": time.perf_counter() - started}


if __name__ == "__main__":
    import resource  # The tests import this module on Windows too.

    os.chdir(sys.argv[1])
    for name, text in files():
        Path(name).write_text(text)
    resource.setrlimit(resource.RLIMIT_AS, (2 * 10**9, 2 * 10**9))
    outcome(f"{MEASURE} short.AT2")  # start-up
    print(json.dumps({case: outcome(words) for case, (words, _) in CASES.items()}))
    for name, _ in files():
        Path(name).unlink()
