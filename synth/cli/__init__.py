"""The `synth` command: parse, call the API, print. Each command imports what it needs, so help starts at once."""

import atexit
import gc
from collections.abc import Sequence

from synth.base.stopping import stopping_the_command
from synth.flags import speaking_of_flags

__all__ = ["main"]

_OBJECTS_BETWEEN_COLLECTIONS = 100_000


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command, by default that of this process, and return its exit status."""
    if arguments is None:
        # Imports leave no garbage, and looking for it, then and at exit, takes a fifth of a short run.
        gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
        atexit.register(gc.freeze)
    with stopping_the_command(is_whole_process=arguments is None), speaking_of_flags():
        from synth.cli.app import run  # Ctrl-C during the imports is then quiet too.

        return run(arguments)
