"""The tables of a job that say what it was made from: each input's place, and a digest of what was read there."""

from typing import Any, Self

from pydantic import model_validator

from synth.base.specs import Validated, parameter
from synth.errors import InputError


class InputFiles(Validated):
    paths: tuple[str, ...] = parameter("where each input was", default=())
    digests: tuple[str, ...] = parameter("of what was read from each", default=())

    @model_validator(mode="after")
    def _check_pairs(self) -> Self:
        if len(self.paths) != len(self.digests):
            raise InputError("it needs a digest for each path. Copy the job again from synth info --job.")
        return self


class Recordings(InputFiles):
    objects: tuple[int, ...] = parameter("which of them were given as a Record, and not as a file", default=())
    reading: dict[str, Any] = parameter("the options of read_records, with each step as a table", default={})
    shake91: dict[str, Any] | None = parameter("name, dt and samples of the record that a profile names", default=None)
    catalogues: tuple[str, ...] = parameter("where each table of what is known of them was", default=())
    catalogue_digests: tuple[str, ...] = parameter("of each one's bytes", default=())
    listed: tuple[int, ...] = parameter("each input's number among the catalogues' files, or -1", default=())

    @model_validator(mode="after")
    def _check_catalogues(self) -> Self:
        if len(self.catalogues) != len(self.catalogue_digests) or len(self.listed) not in (0, len(self.paths)):
            raise InputError("its lists for the catalogues don't agree. Copy the job again from synth info --job.")
        return self


class Ground(InputFiles):
    """The ensemble under a soil column or a structure. It has several files if it was in shards."""

    components: tuple[str, ...] = parameter("the labels of those that were taken", default=())
    held: tuple[int, int] | None = parameter("its first and last record, if it is only a shard", default=None)
    job: dict[str, Any] = parameter("its own job, and so on down")


class Selection(Validated):
    scale: tuple[float, float] = parameter("the least and the largest factor")
    catalogue: str | None = parameter("the table of the recordings' earthquakes", default=None)
    catalogue_digest: str | None = parameter("of its bytes", default=None)
