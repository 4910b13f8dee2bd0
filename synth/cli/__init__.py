"""The `synth` command: parse, call the API, print. Each command imports what it needs, so help starts at once."""

from synth.cli.app import main

__all__ = ["main"]
