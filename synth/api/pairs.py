"""The horizontal pairs of recordings and ensembles, for `synth spectrum --rotd`."""

import logging
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from itertools import groupby
from pathlib import Path

import numpy as np

from synth.api.channels import Channels, Labels, Sources
from synth.errors import InputError
from synth.files.hdf5.components import horizontals, supports_of
from synth.files.hdf5.ensemble import EnsembleFile, is_ensemble
from synth.files.records.folders import is_folder
from synth.recipes.grouping import grouped, listed, warn_of_unequal_lengths, whole_records
from synth.recipes.library import Entry, Library
from synth.recipes.one_step import OnOneStep
from synth.recipes.verticals import blaming_unknown_verticals, warn_of_unknown_verticals

_NO_PAIR = "--rotd needs both horizontals of a record"


def pairs_of(sources: Sources, files: Sequence[str]) -> Iterator[Channels]:
    """Those of each ensemble, and those that the records and folders between them make together.

    A recorded pair's index is its place among those. A pair's recording names each channel's, or else its ensemble.
    """
    if sources.reading.channel:
        raise InputError(f"{_NO_PAIR}. Leave out --channel.")
    for are_ensembles, run in groupby(files, is_ensemble):
        if are_ensembles:
            for file in run:
                yield from _stored_pairs(sources, file)
        else:
            yield from _recorded_pairs(sources, list(run))


def _stored_pairs(sources: Sources, file: str) -> Iterator[Channels]:
    with EnsembleFile(file) as ensemble:
        ensemble.require("acceleration")
        places = [[at for at in support if at in horizontals(ensemble)] for support in supports_of(ensemble)]
        if any(len(place) != 2 for place in places):
            raise InputError(
                f"{_NO_PAIR}, but {file} has {', '.join(ensemble.component_labels)}. Make it with --components 2."
            )
        for channels in sources.channels_of(ensemble, [at for place in places for at in place]):
            named = [labels._replace(recording=labels.recording or channels.name) for labels in channels.labels]
            yield replace(
                channels,
                motions=channels.motions.reshape(-1, 2, channels.motions.shape[1]),
                lengths=channels.lengths[::2],
                labels=list(map(_joined, named[::2], named[1::2])),
            )


def _recorded_pairs(sources: Sources, files: list[str]) -> Iterator[Channels]:
    with closing(Library()) as library:
        has_folder = any(is_folder(Path(file).expanduser()) for file in files)
        with blaming_unknown_verticals(entries := sources.gathered(library, files)):
            groups = _paired(entries, has_folder)
        warn_of_unknown_verticals(entries, (entry for group in groups for entry in group))
        warn_of_unequal_lengths(groups)
        for index, group in enumerate(groups):
            together = OnOneStep.of(library, [group])
            motions = together.motions(range(1))
            labels = _joined(*(Labels(index, entry.channel, entry.name, entry.origin) for entry in group))
            yield Channels(motions, np.array(motions.shape[-1:]), together.dt, [labels])


def _joined(first: Labels, second: Labels) -> Labels:
    recordings = dict.fromkeys([first.recording, second.recording])
    return first._replace(channel=f"{first.channel} & {second.channel}", recording=" & ".join(recordings))


def _paired(entries: list[Entry], may_leave_out: bool) -> list[list[Entry]]:
    """A channel with no partner is refused, unless it `may_leave_out` some, as from a folder."""
    if verticals := [entry for entry in entries if entry.is_vertical]:
        logging.getLogger("synth").info("%s: left out as vertical", listed(verticals))
    level = [entry for entry in entries if not entry.is_vertical]
    if len(level) < 2:
        raise InputError(f"{_NO_PAIR}, but was given {listed(entries)}. Name both files, or their folder.")
    try:
        groups = whole_records(level, 2) if may_leave_out else grouped(level, 2)
    except InputError as error:
        raise InputError(error.as_written.replace("use --components 1", "leave out --rotd")) from None
    if not groups:
        raise InputError(f"{_NO_PAIR}, and there is no such pair. Name the two files of one.")
    return groups
