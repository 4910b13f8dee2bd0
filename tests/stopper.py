"""Run a command in many processes, and signal each at another seeded moment: FOLDER COMMAND...

FOLDER/start has the inputs and an old output. Each run gets a copy of it, FOLDER/N, and FOLDER/runs.json lists them.
Half of the moments are shares of the command's running time. The others are its calls that change the disk, those from
inside HDF5 included. Forking spares each run the start-up.
"""

import gc
import itertools
import json
import os
import random
import shutil
import signal
import sys
import threading
import time
from pathlib import Path

from synth.cli import main

MOMENTS = 20
SIGNALS = signal.SIGINT, signal.SIGTERM, signal.SIGKILL
NEVER_SIGNALLED = 100  # the exit status of a run that ended before its moment

gc.disable()  # The command does much the same when it has a process to itself.
folder, words = Path(sys.argv[1]), sys.argv[2:]


class Run:
    """The command in a copy of the first folder. It gets the signal `number` at a `call`, or after some `seconds`."""

    current = None

    def __init__(self, name, number=None, call=None, seconds=None):
        self.number, self.fatal_call, self.calls, self.is_signalled = number, call, 0, False
        shutil.copytree(folder / "start", folder / name)
        os.chdir(folder / name)
        sys.argv[1:] = words
        if seconds is not None:
            threading.Timer(seconds, self.send).start()
        Run.current, started = self, time.monotonic()
        self.status = main(None if number else words)
        Run.current, self.seconds = None, time.monotonic() - started

    def send(self):
        if is_at_work():
            os.kill(os.getpid(), self.number)
            self.is_signalled = is_at_work()


def is_at_work():
    """Whether the command has started, and has no exit status yet."""
    return all(callable(signal.getsignal(number)) for number in (signal.SIGINT, signal.SIGTERM))


def count_calls_of(name):
    real = getattr(os, name)

    def counted(*arguments, **options):
        if run := Run.current:
            run.calls += 1
            if run.calls == run.fatal_call:
                run.send()
        return real(*arguments, **options)

    setattr(os, name, counted)


if words[0] == "report":  # Drawing the others takes seconds, and writes nothing.
    from synth.reports.figures import FIGURES

    for figure in list(FIGURES)[1:]:
        del FIGURES[figure]
signal.signal(signal.SIGINT, signal.default_int_handler)  # A shell ignores it in a background job.
for function in "open", "mkdir", "pwrite", "fsync", "ftruncate", "replace", "unlink", "rmdir":
    count_calls_of(function)
assert Run("warm").status == 0
whole = Run("whole")
assert whole.status == 0

chance, names, runs = random.Random(" ".join(words)), map(str, itertools.count()), []
while len(runs) < MOMENTS:
    name, number = next(names), SIGNALS[len(runs) % len(SIGNALS)]
    by_call = {"call": 1 + int(whole.calls * chance.random() ** 0.5)}  # more towards the end, where the output changes
    moment = by_call if len(runs) % 2 else {"seconds": whole.seconds * chance.random()}
    errors = folder / f"{name}.txt"
    if not (child := os.fork()):
        os.dup2(os.open(errors, os.O_WRONLY | os.O_CREAT), 2)
        run = Run(name, number, **moment)
        os._exit(run.status if run.status or run.is_signalled else NEVER_SIGNALLED)
    status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    if status != NEVER_SIGNALLED:
        runs.append({"name": name, "signal": number, "status": status, "said": errors.read_text()})
    assert int(name) < 5 * MOMENTS, "too many runs end before their moment"
(folder / "runs.json").write_text(json.dumps(runs))
