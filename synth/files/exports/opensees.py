"""The Tcl and Python that load an OpenSees export. No user's text enters them."""

SNIPPET_NAMES = "motions.tcl", "motions.py"
_ABOUT = """\
# The files hold {quantity} in {units}, every {dt!r} s. `factor` takes that to your model's units.
# It defines the time series `tag`{pattern}, and returns the duration in s.
"""
_TCL = """\
set quakesynth_folder [file dirname [file normalize [info script]]]
set quakesynth_dt {dt!r}

proc quakesynth_load {{name tag {dof}factor}} {{
    global quakesynth_folder quakesynth_dt
    set path [file join $quakesynth_folder $name]
    timeSeries Path $tag -dt $quakesynth_dt -filePath $path -factor $factor -useLast
{apply}    set channel [open $path]
    set count [llength [split [string trim [read $channel]] "\\n"]]
    close $channel
    return [expr {{($count - 1) * $quakesynth_dt}}]
}}
"""
_PYTHON = """\
from pathlib import Path

import openseespy.opensees as ops

DT = {dt!r}


def load(name, tag, {dof}factor):
    path = Path(__file__).parent / name
    ops.timeSeries("Path", tag, "-dt", DT, "-filePath", str(path), "-factor", factor, "-useLast")
{apply}    return (len(path.read_text().split()) - 1) * DT
"""


def snippets(dt: float, quantity: str, units: str) -> dict[str, str]:
    """By file name. Only an acceleration can be applied without knowing the model's supports."""
    uniform = quantity == "acceleration"
    about = _ABOUT.format(quantity=quantity, units=units, dt=dt, pattern=" and a pattern along `dof`" * uniform)
    tcl = "    pattern UniformExcitation $tag $dof -accel $tag\n" * uniform
    python = '    ops.pattern("UniformExcitation", tag, dof, "-accel", tag)\n' * uniform
    texts = (
        _TCL.format(dt=dt, dof="dof " * uniform, apply=tcl),
        _PYTHON.format(dt=dt, dof="dof, " * uniform, apply=python),
    )
    return {name: about + text for name, text in zip(SNIPPET_NAMES, texts, strict=True)}


def is_snippet(text: str) -> bool:
    """Whether an export wrote this text, as against a user's own file of the same name."""
    return text.startswith(_ABOUT.partition("{")[0])
