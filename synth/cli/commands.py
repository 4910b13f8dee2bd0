"""Every command, under its task, with the examples that its help shows.

The tests run the examples in this order, in one folder. None may be over 77 characters, so that it fits on a line.
"""

from dataclasses import dataclass
from itertools import groupby

from synth.cli import (
    analysis,
    check,
    doctor,
    files,
    fragility,
    generate,
    hazard,
    inspection,
    listings,
    match,
    records,
    report,
    residuals,
    respond,
    select,
    site,
    spectrum,
)
from synth.cli.completion import Shell, completion_script
from synth.cli.signatures import CommandFunction

FIRST_STEPS = (
    "synth generate --target ec8:ag=0.3,ground=B -n 7 -o suite.h5",
    "synth report suite.h5 -o report.html",
    "synth export suite.h5 --format opensees -o motions",
)


@dataclass(frozen=True)
class Command:
    function: CommandFunction
    examples: tuple[str, ...]
    task: str


def completion(shell: Shell, /) -> None:
    """Print a script that makes the Tab key complete synth commands.

    It completes commands, options, fixed choices and the names of files. Save the script, and load it in your shell's
    start-up file. Save it again after an upgrade.

    Args:
        shell: bash, zsh, fish or powershell.
    """
    print(completion_script((command.function for command in COMMANDS.values()), shell))


def commands_by_task() -> dict[str, list[str]]:
    return {task: list(names) for task, names in groupby(COMMANDS, lambda name: COMMANDS[name].task)}


def _task(task: str, examples: dict[CommandFunction, list[str]]) -> dict[str, Command]:
    return {function.__name__: Command(function, tuple(lines), task) for function, lines in examples.items()}


COMMANDS = {
    **_task(
        "Make a suite of ground motions",
        {
            generate.generate: [
                FIRST_STEPS[0],
                "synth generate --target ec8:ag=0.3,ground=B --code en1998 --t1 0.8 -o ec8.h5",
            ],
            select.select: ["synth select library --target ec8:ag=0.3,ground=B -n 7 -o scaled.h5"],
            match.match: [
                "synth match record.AT2 --target ec8:ag=0.3,ground=B --periods 0.2:1 -o a.h5",
                "synth match scaled.h5 --periods 0.2:1 -o matched.h5",
            ],
        },
    ),
    **_task(
        "Review and export a suite",
        {
            files.info: ["synth info suite.h5"],
            check.check: ["synth check ec8.h5 --code en1998 --t1 0.8"],
            report.report: [FIRST_STEPS[1]],
            report.plot: [
                "synth plot suite.h5 spectra -o spectra.png",
                "synth plot --target ec8:ag=0.3,ground=B --hz -o target.png",
            ],
            analysis.export: [FIRST_STEPS[2]],
        },
    ),
    **_task(
        "Find a target spectrum",
        {
            listings.models: ["synth models ec8"],
            listings.target: ["synth target ec8:ag=0.3,ground=B --periods 0.2,0.5,1"],
            hazard.hazard: ["synth hazard sources.toml --return-period 2475 --periods 0,0.2,1"],
        },
    ),
    **_task(
        "Study recorded or synthetic motions",
        {
            inspection.inspect: ["synth inspect record.AT2"],
            records.measure: ["synth measure record.AT2 suite.h5 --table"],
            spectrum.spectrum: ["synth spectrum record.AT2 --periods 0.2,0.5,1 --ductility 4"],
            residuals.dispersion: ["synth dispersion recorded.csv --relationship idriss1991"],
            residuals.bias: ["synth bias library --simulated suite.h5"],
        },
    ),
    **_task(
        "Analyse soil and structures",
        {
            site.site: ["synth site profile.toml --motion record.AT2 -o surface.h5"],
            analysis.floor: ["synth floor suite.h5 --mode 0.5,1,0.05 -o roof.h5"],
            respond.respond: ["synth respond suite.h5 --structure oscillator:period=1,strength=0.1 -o r.h5"],
            fragility.fragility: [
                "synth generate --target idriss1991:mag=7,dist=15 --fit scatter -n 20 -o m7.h5",
                "synth respond m7.h5 --structure block:ky=0.1 --scales 1,2,3 -o slip.h5",
                "synth fragility slip.h5 --demand sliding --limits 0.1",
            ],
        },
    ),
    **_task(
        "Large runs and set-up",
        {
            files.merge: ["synth merge part0.h5 part1.h5 -o whole.h5"],
            doctor.doctor: ["synth doctor"],
            completion: ["synth completion bash"],
        },
    ),
}
