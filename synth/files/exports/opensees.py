"""The Tcl and Python that load an OpenSees export. No user's text enters them."""

from collections.abc import Sequence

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

_ABOUT_SUPPORTS = """\
# Shake {stations} supports, each with its own station's motion, as one MultipleSupport pattern `tag`.
# `record` is the start of its files' names, such as r0 or r07. `nodes` has each station's node, or a list of its nodes.
# `dofs` has the direction of each of {components} that is to act. Those directions of those nodes must be fixed.
# Displacement, velocity and acceleration are all imposed. Use the Transformation or Penalty constraints.
# Results are then total motions, and not relative to the ground. It uses the time series from `tag` on, three for
# each station and direction, and returns the duration in s.
"""
_TCL_SUPPORTS = """\
proc quakesynth_supports {{record tag nodes dofs factor}} {{
    global quakesynth_folder quakesynth_dt
    if {{[llength $nodes] != {stations} || [llength $dofs] > {count}}} {{
        error "give nodes for {stations} stations, and up to {count} dofs"
    }}
    set commands {{}}
    set next $tag
    for {{set station 0}} {{$station < {stations}}} {{incr station}} {{
        foreach dof $dofs component [lrange {{{tcl_components}}} 0 [expr {{[llength $dofs] - 1}}]] {{
            set channel [open [file join $quakesynth_folder ${{record}}_S${{station}}_$component.txt]]
            set histories [list [string trim [read $channel]]]
            close $channel
{tcl_histories}            set motion $next
            foreach values $histories {{
                timeSeries Path $next -dt $quakesynth_dt -values $values -factor $factor -useLast
                incr next
            }}
            append commands "groundMotion $motion Plain -accel $motion -vel [expr {{$motion + 1}}]"
            append commands " -disp [expr {{$motion + 2}}]\\n"
            foreach node [lindex $nodes $station] {{
                remove sp $node $dof
                append commands "imposedMotion $node $dof $motion\\n"
            }}
        }}
    }}
    pattern MultipleSupport $tag $commands
    return [expr {{([llength $values] - 1) * $quakesynth_dt}}]
}}

proc quakesynth_integral {{values}} {{
    global quakesynth_dt
    set sums [list [set sum 0.0]]
    foreach before [lrange $values 0 end-1] after [lrange $values 1 end] {{
        lappend sums [set sum [expr {{$sum + ($before + $after) * $quakesynth_dt / 2}}]]
    }}
    return $sums
}}

proc quakesynth_slope {{values}} {{
    global quakesynth_dt
    set slopes [list 0.0]
    foreach before [lrange $values 0 end-2] after [lrange $values 2 end] {{
        lappend slopes [expr {{($after - $before) / (2 * $quakesynth_dt)}}]
    }}
    return [lappend slopes 0.0]
}}
"""
_PYTHON_SUPPORTS = """\
def load_supports(record, tag, nodes, dofs, factor):
    if len(nodes) != {stations} or len(dofs) > {count}:
        raise ValueError("give nodes for {stations} stations, and up to {count} dofs")
    ops.pattern("MultipleSupport", tag)
    for station, its_nodes in enumerate(nodes):
        for dof, component in zip(dofs, {python_components}):
            path = Path(__file__).parent / f"{{record}}_S{{station}}_{{component}}.txt"
            histories = [list(map(float, path.read_text().split()))]
{python_histories}            for offset, values in enumerate(histories):
                ops.timeSeries("Path", tag + offset, "-dt", DT, "-values", *values, "-factor", factor, "-useLast")
            ops.groundMotion(tag, "Plain", "-accel", tag, "-vel", tag + 1, "-disp", tag + 2)
            for node in its_nodes if hasattr(its_nodes, "__iter__") else [its_nodes]:
                ops.remove("sp", node, dof)
                ops.imposedMotion(node, dof, tag)
            tag += 3
    return (len(values) - 1) * DT


def _integral(values):
    sums = [0.0]
    for before, after in zip(values, values[1:]):
        sums.append(sums[-1] + (before + after) * DT / 2)
    return sums


def _slope(values):
    return [0.0, *((after - before) / (2 * DT) for before, after in zip(values, values[2:])), 0.0]
"""
_INDENT = " " * 12
_TCL_STEPS = (
    "set histories [linsert $histories 0 [quakesynth_slope [lindex $histories 0]]]\n",
    "lappend histories [quakesynth_integral [lindex $histories end]]\n",
)
_PYTHON_STEPS = "histories.insert(0, _slope(histories[0]))\n", "histories.append(_integral(histories[-1]))\n"
_QUANTITIES = "acceleration", "velocity", "displacement"


def snippets(dt: float, quantity: str, units: str, components: Sequence[str] = (), stations: int = 0) -> dict[str, str]:
    """By file name. Only an acceleration can be applied without knowing the model's supports.

    With several `stations`, each with these `components`, they also get a function that shakes them all.
    """
    uniform = quantity == "acceleration"
    about = _ABOUT.format(quantity=quantity, units=units, dt=dt, pattern=" and a pattern along `dof`" * uniform)
    tcl = "    pattern UniformExcitation $tag $dof -accel $tag\n" * uniform
    python = '    ops.pattern("UniformExcitation", tag, dof, "-accel", tag)\n' * uniform
    texts = [
        _TCL.format(dt=dt, dof="dof " * uniform, apply=tcl),
        _PYTHON.format(dt=dt, dof="dof, " * uniform, apply=python),
    ]
    if stations > 1:
        slopes = _QUANTITIES.index(quantity)
        fields = {
            "stations": stations,
            "count": len(components),
            "components": ", ".join(components),
            "tcl_components": " ".join(components),
            "python_components": list(components),
            "tcl_histories": (_INDENT + _TCL_STEPS[0]) * slopes + (_INDENT + _TCL_STEPS[1]) * (2 - slopes),
            "python_histories": (_INDENT + _PYTHON_STEPS[0]) * slopes + (_INDENT + _PYTHON_STEPS[1]) * (2 - slopes),
        }
        texts[0] += "\n" + (_ABOUT_SUPPORTS + _TCL_SUPPORTS).format(**fields)
        texts[1] += "\n\n" + (_ABOUT_SUPPORTS + _PYTHON_SUPPORTS).format(**fields)
    return {name: about + text for name, text in zip(SNIPPET_NAMES, texts, strict=True)}


def is_snippet(text: str) -> bool:
    """Whether an export wrote this text, as against a user's own file of the same name."""
    return text.startswith(_ABOUT.partition("{")[0])
