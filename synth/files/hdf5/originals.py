"""The names of the recordings that a file's motions come from."""

from collections.abc import Sequence

from synth.files.hdf5.ensemble import EnsembleFile


def recordings_behind(ensemble: EnsembleFile, groups: Sequence[Sequence[int]]) -> list[list[str]] | None:
    """For each record and each group of places on the component axis, its recordings in words. None without any.

    A channel is named only where the record takes several from one file. A horizontal that was turned to a fault's
    strike comes from both of the recorded ones.
    """
    if "original/name" not in ensemble:
        return None
    if "strike" in ensemble.settings:
        groups = [sorted({0, 1, *group}) if min(group) < 2 else group for group in groups]
    described = []
    for files, channels in zip(ensemble["original/name"][:].tolist(), ensemble["original/channel"][:], strict=True):
        labels = [
            f"{file.decode()} ({channel.decode()})" if files.count(file) > 1 else file.decode()
            for file, channel in zip(files, channels, strict=True)
        ]
        described.append([" and ".join(labels[index] for index in group) for group in groups])
    return described
