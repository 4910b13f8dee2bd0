"""`synth.Ensemble` and `synth.open`."""

import os
from collections.abc import Iterable
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from synth.api import conversions
from synth.api.stored_job import job_of, job_text
from synth.base.arrays import Bools
from synth.files.hdf5.copying import save_copy
from synth.files.hdf5.ensemble import Dataset, EnsembleFile
from synth.recipes.job import Job
from synth.reports.verdicts import StoredVerdicts

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = ["Ensemble", "job_text", "open"]

_Path = str | os.PathLike[str]


class Ensemble(EnsembleFile):
    """A suite of records, with their spectra, measures and verdicts, and the job that made them.

    `synth.open` gives one from a file. So do `generate`, `match` and the other functions that make records, and with
    `output=None` theirs lies in memory. Close it, or use it in a `with` block. Every function that takes an ensemble's
    path takes this too. In a notebook it shows its summary and its warnings. `copy.copy` and `copy.deepcopy` give a
    second reader of the same records, which is closed by itself. It can't be pickled: pass its file's path instead.

    `ensemble["measures/pga"]` gives any dataset by name. Nothing large is read until it is indexed, and indexing
    doesn't look at the checksums: `verify` does, as do `plot`, `save` and the conversions.

    Parameters
    ----------
    path : str or path
        The ensemble's HDF5 file.

    Examples
    --------
    >>> import synth
    >>> suite = synth.generate(target="ec8:ag=0.3,ground=B", periods="0.2:1", count=2, seed=1, output=None)
    >>> len(suite), suite.component, suite.matched
    (2, ['H1'], array([ True,  True]))
    >>> motion = suite.acceleration[0, 0]  # in g, every suite.dt seconds
    >>> motion.shape == suite.time.shape
    True
    """

    @cached_property
    def job(self) -> Job:
        """The complete job: `generate(ensemble.job, output=...)` makes these records again, or says why it can't."""
        return job_of(self)

    @property
    def verdicts(self) -> dict[str, Bools]:
        """Whether each record and component keeps each constraint, (record, component), by the constraint's name."""
        stored = StoredVerdicts(self)
        if not stored.rules:
            return {}
        holds = np.concatenate([rows["verdicts/holds"] for _, rows in stored.blocks()])
        return {rule.name: holds[..., index] for index, rule in enumerate(stored.rules)}

    @property
    def response(self) -> dict[str, Dataset]:
        """What the records did to a structure, such as "peak_drift" and "ida/factor", and its axes. Or empty."""
        return self._group("response/")

    @property
    def scenario(self) -> dict[str, Dataset]:
        """Each record's value of each key that varies, and any annual "rate", each (record,). Or empty."""
        return self._group("scenario/")

    def _group(self, prefix: str) -> dict[str, Dataset]:
        return {name.removeprefix(prefix): self[name] for name in self.layout.fields if name.startswith(prefix)}

    def _repr_html_(self) -> str:
        from synth.reports.notebook_cards import ensemble_card

        return ensemble_card(self)

    def save(self, path: _Path, overwrite: bool = False) -> Path:
        """Write the ensemble to an HDF5 file, which appears whole or not at all.

        The file is like any that a command writes, so it can be verified, extended and made again. Each record is held
        against its checksum on the way. The ensemble itself stays open, and stays where it is. A copy of a virtual or
        compressed file is a plain one, and lacks any dataset that you added yourself.

        Parameters
        ----------
        path : str or path
            The file to write.
        overwrite : bool
            Whether to replace a file that is there. The ensemble's own file and its inputs are never replaced.

        Returns
        -------
        pathlib.Path
            The file.

        Raises
        ------
        InputError
            The file exists or can't be written, or a record is damaged.
        ResourceError
            The disk is full.

        Examples
        --------
        >>> import synth
        >>> suite = synth.generate(target="ec8:ag=0.3,ground=B", periods="0.2:1", count=2, seed=1, output=None)
        >>> with synth.open(suite.save("kept.h5")) as saved:
        ...     print(saved, saved.verify())
        <Ensemble of 2 records in kept.h5> []
        """
        return save_copy(self, path, overwrite)

    def plot(
        self,
        figure: str | None = None,
        *,
        component: str | int = 1,
        record: int | None = None,
        code: Any = None,
        t1: float | None = None,
        hz: bool = False,
        broaden: float | None = None,
        statistic: str | None = None,
    ) -> "Figure":
        """Draw one figure of the report. A large ensemble is drawn from evenly spaced records, as the title says.

        Parameters
        ----------
        figure : str, optional
            Such as "spectra", "ratio", "traces" or "record": `synth.plot` lists them all. By default it is "spectra".
            An ensemble that keeps no spectra draws its structure's "drift" or "sliding", or else its "measures".
        component : str or int
            A label such as "H2", or a number from 1. The figures of a response take "all" too.
        record : int, optional
            The one that "record", "traces", "spectrogram" or "hysteresis" shows.
        code : str, dict or path, optional
            The standard of "limits" and "minimum-psd". By default it is the ensemble's own.
        t1 : float, optional
            The structure's first period in s, for a building code.
        hz : bool
            Whether to draw spectra against frequency.
        broaden : float, optional
            For "broadened", the share of its frequency by which each peak is widened both ways. By default 0.15.
        statistic : {"mean", "max"}, optional
            For "broadened", what is taken over the records. By default their mean.

        Returns
        -------
        matplotlib.figure.Figure
            It shows itself as a cell's result, and its `savefig` writes a file.

        Examples
        --------
        >>> import synth
        >>> suite = synth.generate(target="ec8:ag=0.3,ground=B", periods="0.2:1", count=2, seed=1, output=None)
        >>> suite.plot().get_suptitle()
        'Response spectra at 5% damping: H1, all 2 records'
        """
        from synth.api.plotting import plot
        from synth.reports.figures import usual_figure

        return plot(
            self, usual_figure(self) if figure is None else figure, component=component, record=record, code=code,
            t1=t1, hz=hz, broaden=broaden, statistic=statistic,
        )  # fmt: skip

    def to_xarray(self, records: str | int | Iterable[int] | None = None, *, samples: bool = True) -> Any:
        """Copy the ensemble into an xarray dataset, with named dimensions, coordinates and units.

        A variable has its dataset's name, with `_` for `/`, and a measure has its own name alone: `acceleration`,
        `psa`, `pga`, `scenario_mag`, `response_peak_drift`. Its attributes give its `long_name` and any `units`. Where
        records differ in length, the samples after each one's `npts` are NaN, so that statistics leave them out.
        So are a structure's histories after it has collapsed. Where each record has its own scenario, there is a
        `record_target` and no `target`. A target's `long_name` says which spectrum it is for, such as the horizontal
        pair's RotD100, and the dataset's attribute `pair_spectrum` names any such spectrum of the pair.

        Parameters
        ----------
        records : int, iterable of int or str, optional
            Their indices in the job, or text such as "0-6,10". They come in rising order. By default all.
        samples : bool
            Whether to take the time histories, which are most of an ensemble's size.

        Returns
        -------
        xarray.Dataset
            All in memory, and independent of the ensemble. Its dimensions are `record`, `component`, `time` (s) and
            `period` (s), and any of `constraint`, `damping`, `depth`, `frequency`, `response_component`, `scale`,
            `storey`, `direction` and `step` that the ensemble has.

        Raises
        ------
        InputError
            xarray is not installed, or one of the records is damaged.
        ResourceError
            The dataset would take over half of the free memory.

        Examples
        --------
        >>> import synth
        >>> suite = synth.generate(target="ec8:ag=0.3,ground=B", periods="0.2:1", count=2, seed=1, output=None)
        >>> data = suite.to_xarray()
        >>> data.psa.dims, data.psa.units
        (('record', 'component', 'period'), 'g')
        >>> bool((data.psa >= data.target).all())
        True
        """
        return conversions.as_dataset(self, records, samples)

    def to_dataframe(self, records: str | int | Iterable[int] | None = None) -> Any:
        """Tabulate the ensemble for pandas, with a row for each component of each record.

        The columns are `record` and `component`, and then all that has one value in such a row: the measures, the
        scenario, the recordings' names and factors, and `keeps_NAME` for each constraint. A column's name ends in its
        unit, as in `pgv_m_s`. Spectra, and a structure's response at each scale and storey, are in `to_xarray`.

        Parameters
        ----------
        records : int, iterable of int or str, optional
            Their indices in the job, or text such as "0-6,10". They come in rising order. By default all.

        Returns
        -------
        pandas.DataFrame
            Its `attrs["units"]` and `attrs["long_names"]` describe the columns.

        Raises
        ------
        InputError
            pandas is not installed, or one of the records is damaged.
        ResourceError
            The table would take over half of the free memory.

        Examples
        --------
        >>> import synth
        >>> suite = synth.generate(target="ec8:ag=0.3,ground=B", periods="0.2:1", count=2, seed=1, output=None)
        >>> table = suite.to_dataframe()
        >>> table[["record", "component", "keeps_band"]]
           record component  keeps_band
        0       0        H1        True
        1       1        H1        True
        >>> table.attrs["units"]["pgv_m_s"]
        'm/s'
        """
        return conversions.as_dataframe(self, records)

    def to_obspy(self, records: str | int | Iterable[int] | None = None, *, units: str = "m/s2") -> Any:
        """Convert the records to an ObsPy stream, with a trace for each component, at its own length.

        The network is SY, the code of computed seismograms. The station is the record's index, of which miniSEED keeps
        five digits, and the location is the support's index if there are several. The channel is an accelerometer's,
        such as HN1, HN2 and HNZ for H1, H2 and V. Every trace starts in 1970.

        Parameters
        ----------
        records : int, iterable of int or str, optional
            Their indices in the job, or text such as "0-6,10". They come in rising order. By default all.
        units : str
            The unit of the traces' values, such as "m/s2", "cm/s2" or "g". The default is ObsPy's custom.

        Returns
        -------
        obspy.Stream
            Each trace has its unit in `stats.units`.

        Raises
        ------
        InputError
            ObsPy is not installed, the ensemble keeps no samples, or one of the records is damaged.
        ResourceError
            The stream would take over half of the free memory.

        Examples
        --------
        >>> import synth
        >>> suite = synth.generate(target="ec8:ag=0.3,ground=B", periods="0.2:1", count=2, seed=1, output=None)
        >>> [trace.id for trace in suite.to_obspy()]
        ['SY.00000..HN1', 'SY.00001..HN1']
        """
        return conversions.as_stream(self, records, units)


def open(path: _Path) -> Ensemble:
    """Open an ensemble's file for reading. Only its layout is read, so its size doesn't matter.

    Parameters
    ----------
    path : str, path or Ensemble
        An HDF5 file that quakesynth wrote. An open ensemble gives a second one, which is closed by itself.

    Returns
    -------
    Ensemble
        Close it, or use it in a `with` block.

    Raises
    ------
    InputError
        The file is missing, unfinished or damaged, or is no ensemble.

    Examples
    --------
    >>> import synth
    >>> synth.generate(target="ec8:ag=0.3,ground=B", periods="0.2:1", count=2, seed=1, output="suite.h5").close()
    >>> with synth.open("suite.h5") as suite:
    ...     print(len(suite), suite.dt, suite.period[[0, -1]])
    2 0.01 [0.2 1. ]
    """
    return Ensemble(path)
