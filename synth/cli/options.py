"""The options that several commands share, each with its one help text and its heading.

Most values stay text, so that the Python API reads and refuses them in the same words, wherever they come from.
"""

from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Annotated, Any

from cyclopts import Parameter

if TYPE_CHECKING:
    from _typeshed import DataclassInstance

# The headings of the help. A command shows them in the order of its signature.
TARGET = Parameter(group="Target spectrum")
RECORDS = Parameter(group="Records")
FIT = Parameter(group="Fit to the target")
COMPONENTS = Parameter(group="Components")
CODE = Parameter(group="Building code or standard")
STRUCTURE = Parameter(group="Structural response")
STORED_SPECTRA = Parameter(group="Stored spectra")
READING = Parameter(group="Reading recorded motions")
OUTPUT = Parameter(group="Output")
RUNNING = Parameter(group="How to run")

# How the help names a value. The shell completes the names of files for FILE, FOLDER and SPEC.
FILE = Parameter(metavar="FILE")
FOLDER = Parameter(metavar="FOLDER")
SPEC = Parameter(metavar="SPEC")
NAME = Parameter(metavar="NAME")
RANGE = Parameter(metavar="LOW:HIGH")
LIST = Parameter(metavar="A,B,...")
WHOLE_NUMBER = Parameter(metavar="N")
NUMBER = Parameter(metavar="X")
RATIO = Parameter(metavar="RATIO")
SECONDS = Parameter(metavar="SECONDS")

Count = Annotated[
    str | None,
    RECORDS,
    WHOLE_NUMBER,
    Parameter(
        alias="-n", help="The number of records. By default what --code needs, or else 10 to generate and 7 to select."
    ),
]
Sigma = Annotated[
    str | None,
    FIT,
    NUMBER,
    Parameter(
        help="For --fit scatter, the standard deviation of ln(spectrum) between records. By default the target's, "
        "or in match the recordings' own."
    ),
]
Component = Annotated[
    str | None,
    COMPONENTS,
    NAME,
    Parameter(
        help="Use only this component, by its name, such as H1, or its number from 1. By default each horizontal."
    ),
]
Structure = Annotated[
    str | None,
    STRUCTURE,
    SPEC,
    Parameter(
        help="The structure that each horizontal motion shakes, such as oscillator:period=1,strength=0.15. "
        "See synth models structure."
    ),
]
Catalogue = Annotated[
    str | None,
    READING,
    FILE,
    Parameter(
        help="A CSV table with each file's event, station, time step and so on, or PEER's search results. "
        "By default the folder's own catalogue.csv or _SearchResults.csv."
    ),
]
Output = Annotated[str, OUTPUT, FILE, Parameter(alias="-o", help="The HDF5 file to write.", show_default=True)]
Overwrite = Annotated[
    bool, OUTPUT, Parameter(help="Replace the output if it exists. The old file stays until the new one is complete.")
]
Resume = Annotated[
    bool, OUTPUT, Parameter(help="Finish an interrupted run. In generate, a larger -n also extends a finished file.")
]
Device = Annotated[
    str,
    RUNNING,
    NAME,
    Parameter(help="cpu, cuda, cuda:INDEX, or auto (the default), which uses a GPU only for a large job."),
]
Batch = Annotated[
    str | None,
    RUNNING,
    WHOLE_NUMBER,
    Parameter(help="How many records a thread or a GPU works on at once. By default, as many as suit its memory."),
]


@Parameter(name="*")
@dataclass(frozen=True)
class Spectrum:
    """The target, and where it is to be met.

    Args:
        target: The target response spectrum: a model, such as ec8:ag=0.3,ground=B (see synth models), or a file with
            a table of periods and accelerations.
        periods: The periods at which to fit, in s: a range LOW:HIGH, a grid LOW:HIGH:COUNT, or a list A,B,C. By
            default those of --code, or else the target's, within 0.02:10.
        damping: The damping ratio: 5% is 0.05. By default the target's own, or else 0.05. Generate and match can fit
            several at once: 0.02,0.05.
    """

    target: Annotated[str | None, TARGET, SPEC] = None
    periods: Annotated[str | None, TARGET, RANGE] = None
    damping: Annotated[str | None, TARGET, RATIO] = None


@Parameter(name="*")
@dataclass(frozen=True)
class Matching:
    """How closely a motion is matched, and what else it must keep to.

    Args:
        band: The lowest and the highest allowed ratio of a spectrum to the target. By default 1.0:1.1, but wider at
            low damping or several dampings, and on both sides of 1 for --fit scatter.
        method: The matching algorithm: gauss-newton (the default), or rascal, which multiplies the Fourier amplitudes
            by the ratio of the target to the spectrum.
        limit: Keep a measure of each record within limits, as in pgd=:0.12. Either end may be left out. The measures
            are pga (g), pgv (m/s), pgd (m), arias (m/s), cav (m/s), and the significant durations d575 and d595 (s).
            Repeat the option for more.
        high_pass: Filter out the frequencies below this one.
    """

    band: Annotated[str | None, FIT, RANGE] = None
    method: Annotated[str | None, FIT, NAME] = None
    limit: Annotated[list[str] | None, FIT, Parameter(metavar="NAME=LOW:HIGH")] = None
    high_pass: Annotated[str | None, FIT, Parameter(metavar="HZ")] = None


@Parameter(name="*")
@dataclass(frozen=True)
class Components:
    """The components of a record, and their spectra.

    Args:
        components: The components of each record: 1, 2 for a horizontal pair, or 3 for a pair and the vertical.
            Recorded channels belong together if they share an event and a station.
        rotd: Fit the RotD50 or the RotD100 spectrum of each horizontal pair: its median or its largest response over
            all directions. Unless --code sets it, select fits RotD50, and the others fit each component. In match,
            --rotd none fits each component even if the selection was by RotD.
        vertical_target: The vertical's target spectrum, or its ratio to --target. By default the code's own vertical
            spectrum, or else 2/3.
    """

    components: Annotated[str | None, COMPONENTS, Parameter(metavar="1|2|3")] = None
    rotd: Annotated[str | None, COMPONENTS, Parameter(metavar="50|100")] = None
    vertical_target: Annotated[str | None, COMPONENTS, SPEC] = None


@Parameter(name="*")
@dataclass(frozen=True)
class Standard:
    """The rules that the suite must meet.

    Args:
        code: The standard whose rules the suite must meet, such as en1998 or asce7 (see synth models code), or a TOML
            file of your own rules. It sets the defaults of other options, and the finished suite is checked against it.
        t1: The structure's fundamental period, which the building codes need.
    """

    code: Annotated[str | None, CODE, SPEC] = None
    t1: Annotated[str | None, CODE, SECONDS] = None


@Parameter(name="*")
@dataclass(frozen=True)
class Analyses:
    """How strongly a structure is shaken, and what is kept of its response.

    Args:
        scales: Analyse the structure at each of these scale factors on every record, or at these levels of
            --scale-to. By default 1. This is not the --scale of select, which limits the factor on a recording.
        scale_to: Take --scales as levels of this intensity measure, and scale each record to them: sa (g, at the
            fundamental period), average-sa (g), pga (g) or pgv (m/s).
        ida: Run an incremental dynamic analysis: find the factor at which each record collapses the structure.
        histories: Also store each storey's drift, shear and acceleration at every time step.
    """

    scales: Annotated[str | None, STRUCTURE, LIST] = None
    scale_to: Annotated[str | None, STRUCTURE, NAME] = None
    ida: Annotated[bool, STRUCTURE] = False
    histories: Annotated[bool, STRUCTURE] = False


@Parameter(name="*")
@dataclass(frozen=True)
class StoredSpectra:
    """The response spectra that are stored with motions which are fitted to no target.

    Args:
        periods: The periods of the output's response spectra, in s: a range LOW:HIGH, or a list A,B,C. By default
            those of the input, if that is an ensemble.
        damping: Their damping ratio, or several: 0.05,0.02. By default that of the input ensemble, or else 0.05.
    """

    periods: Annotated[str | None, STORED_SPECTRA, RANGE] = None
    damping: Annotated[str | None, STORED_SPECTRA, RATIO] = None


@Parameter(name="*")
@dataclass(frozen=True)
class Reading:
    """What files lack, and what to do with each record.

    Args:
        dt: The time step of files that don't clearly state their own. Nothing is resampled to it. In generate, --dt
            is instead the step of the records that are made.
        units: The unit of acceleration of files that don't clearly state their own, such as g, m/s2 or cm/s2.
        override: Use --dt and --units even for files that state something else.
        stationxml: A StationXML file with the instruments' sensitivities, for miniSEED or SAC files in counts.
        sensitivity: The instrument's counts per m/s2, for records in counts.
        channel: Read only this channel of each file, by its label or its number from 1.
        layout: How the numbers of a plain text file are arranged, if that is unclear: columns, or wrapped for one
            series that runs on from line to line.
        process: A processing step to apply to each record, such as bandpass:low=0.1,high=25 (see synth models
            process). Repeat the option for more.
    """

    dt: Annotated[str | None, READING, SECONDS] = None
    units: Annotated[str | None, READING, Parameter(metavar="UNIT")] = None
    override: Annotated[bool, READING] = False
    stationxml: Annotated[str | None, READING, FILE] = None
    sensitivity: Annotated[str | None, READING, NUMBER] = None
    channel: Annotated[str | None, READING, NAME] = None
    layout: Annotated[str | None, READING, NAME] = None
    process: Annotated[list[str] | None, READING, SPEC] = None


@Parameter(name="*")
@dataclass(frozen=True)
class Workers:
    """Who shares the work of a run.

    Args:
        threads: The number of CPU threads. By default one for each core.
        shard: Write only part I of N, counted from 0, so that several machines can share a job. Join the parts with
            synth merge.
        scheduler: Run on a Dask cluster: its scheduler's address, or local to start one on this machine.
    """

    threads: Annotated[str | None, RUNNING, WHOLE_NUMBER] = None
    shard: Annotated[str | None, RUNNING, Parameter(metavar="I/N")] = None
    scheduler: Annotated[str | None, RUNNING, Parameter(metavar="ADDRESS")] = None


def keywords(*groups: "DataclassInstance") -> dict[str, Any]:
    """The options of these groups, as the keywords of a function of the Python API."""
    return {name: value for group in groups for name, value in asdict(group).items()}
