"""What a run tells the outside, as data. An observer cancels the run by raising, and finished records are kept."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from synth.base.progress import progress_bar
from synth.errors import SynthWarning, warn_the_caller
from synth.flags import for_the_reader


@dataclass(frozen=True)
class Notice:
    text: str
    is_problem: bool = False
    """Whether it tells of a fault in the finished records. Otherwise it tells how the run is going."""


class Observer:
    """It ignores everything. Subclasses show it."""

    @contextmanager
    def progress(
        self, total: int | None, done: int = 0, purpose: str | None = None
    ) -> Iterator[Callable[[int], object]]:
        """Spans a pass over `total` records, or over too few to show. It gives what is called with each block's count.

        A pass that only prepares for the real one has a `purpose`.
        """
        yield lambda count: None

    def notice(self, notice: Notice) -> None:
        pass


@dataclass(frozen=True)
class Console(Observer):
    """A bar on stderr, problems as `SynthWarning`s, and other notices to the `synth` logger."""

    shows_bar: bool | None
    """None shows it only on a terminal."""

    @contextmanager
    def progress(
        self, total: int | None, done: int = 0, purpose: str | None = None
    ) -> Iterator[Callable[[int], object]]:
        shows = False if total is None else self.shows_bar
        with progress_bar(shows, total or 0, initial=done, desc=purpose, leave=not purpose) as bar:
            yield bar.update

    def notice(self, notice: Notice) -> None:
        if not notice.is_problem:
            logging.getLogger("synth").info("%s", for_the_reader(notice.text))
            return
        warning = SynthWarning(for_the_reader(notice.text))
        warning.is_about_the_result = True
        warn_the_caller(warning)
