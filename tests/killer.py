"""Run the command in many processes, and kill -9 each at another moment: FOLDER OLD_FILE KILLS COMMAND...

A moment is a call that changes the disk, and a write gets partway. Forking spares each process the start-up.
"""

import gc
import os
import random
import shutil
import signal
import sys
from pathlib import Path

from synth.cli import main

gc.disable()  # The command does much the same when it has a process to itself.
folder, old, kills, *words = sys.argv[1:]
calls, fatal_call, chance = 0, None, random.Random(1)


def watch(name):
    real = getattr(os, name)

    def watched(*arguments):
        global calls
        calls += 1
        if calls == fatal_call:
            if name == "pwrite" and len(arguments[1]) > 8:  # The system writes a few bytes whole, or not at all.
                real(arguments[0], arguments[1][: chance.randrange(len(arguments[1]))], arguments[2])
            os.kill(os.getpid(), signal.SIGKILL)
        return real(*arguments)

    setattr(os, name, watched)


def run_in(name):
    (Path(folder) / name).mkdir()
    os.chdir(Path(folder) / name)
    if old:
        shutil.copy(old, "suite.h5")
    return main(words)


assert run_in("warm") == 0
for name in ("pwrite", "fsync", "ftruncate", "replace"):
    watch(name)
assert run_in("counted") == 0
moments = range(1, calls + 1)
first, last = int(kills) // 15, int(kills) // 4 + 1  # These claim the output and publish it, so none is left to chance.
for fatal_call in [*moments[:first], *chance.sample(moments[first:-last], int(kills) - first - last), *moments[-last:]]:
    calls = 0
    if not (child := os.fork()):
        os._exit(run_in(f"killed-{fatal_call}"))
    assert os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]) == -signal.SIGKILL
