"""Odd input gets a result or a short error, and each cure that a message names works."""

import io
import re
import shutil
import sys
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pystrata
import pytest

import synth
from synth.base.system import REPLACES_OPEN_FILES
from synth.cli import main
from tests.kinds import FIXTURES, RELEASED_FILES
from tests.support import SMALL, flags

RELEASE, EAST = RELEASED_FILES / "0.1.0", FIXTURES / "inputs/east.csv"
MOTION = np.sin(np.arange(400) * 0.2) * np.hanning(400)
MASKED = np.ma.masked_greater(MOTION, 0.9)
MEASURES = {
    "response_spectrum": lambda a: synth.response_spectrum(a, 0.01, [0.3]),
    "inelastic_spectrum": lambda a: synth.inelastic_spectrum(a, 0.01, [0.3], ductility=2),
    "rotd_spectrum": lambda a: synth.rotd_spectrum([a, a], 0.01, [0.3]),
    "Record": lambda a: synth.Record(a, 0.01),
}


@pytest.mark.parametrize("measure", MEASURES)
@pytest.mark.parametrize(
    ("motion", "words"),
    [
        (MOTION[:, None], "axis"),
        (np.stack([MOTION, MOTION], axis=1), "axis"),
        (MASKED, "masked"),
        (MOTION + 1j, "complex"),
        ([[1, 2], [3]], "numbers"),
        ("east.csv", "numbers"),
    ],
    ids=["a column", "two columns", "masked", "complex", "ragged", "a name"],
)
def test_an_array_that_would_be_misread_is_refused(measure, motion, words):
    with pytest.raises(synth.InputError, match=words):
        MEASURES[measure](motion)


def test_a_suite_with_time_down_its_columns_warns(make):
    motions = make(**SMALL | {"dt": 0.005}, count=11).acceleration[:, 0]
    with pytest.warns(synth.SynthWarning, match="2,000 records of 11 samples"):
        synth.response_spectrum(motions.T, 0.005, [1])
    assert synth.response_spectrum(motions.reshape(-1, 20), 0.005, [1]).shape == (1100, 1)
    with pytest.raises(synth.InputError, match="no time step and no unit"):
        synth.measure(motions[0])


def test_arrays_that_are_clear_still_serve():
    wanted = synth.response_spectrum(MOTION, 0.01, [1.0])[0]
    assert synth.response_spectrum(np.ma.array(MOTION, mask=False), 0.01, [1.0])[0] == wanted
    one = synth.response_spectrum(MOTION, 0.01, 1.0)
    assert (one.shape, one) == ((), wanted)
    assert synth.response_spectrum([MOTION] * 3, 0.01, 1.0).tolist() == [wanted] * 3
    assert synth.rotd_spectrum([MOTION, 0 * MOTION], 0.01, 1.0)[1] == pytest.approx(wanted)
    assert synth.inelastic_spectrum(MOTION, 0.01, 1.0, ductility=2)["ductility"] == pytest.approx(2, rel=0.01)


@pytest.mark.parametrize("arguments", [(None, [1]), ("0.01", [1]), (0.01, ["a"]), (0.01, [1], [0.02, 0.05])], ids=str)
def test_other_arguments_that_are_no_numbers(arguments):
    with pytest.raises(synth.InputError):
        synth.response_spectrum(MOTION, *arguments)


def test_a_fortran_exponent_is_a_number(cli):
    printed = [cli("spectrum", EAST, "--periods=1", "--damping", ratio).out for ratio in ("5d-2", "0.05")]
    assert printed[0] == printed[1] != ""
    Path("t.csv").write_text("5% damping\nT (s),Sa (g)\n0.1,1\n1,1\n")
    cli("target", "table:path=t.csv,damping=2d-2").assert_refused("states a damping of 0.05")


def test_generate_takes_like_as_the_command_does(make, cli):
    assert cli("generate", "--like", EAST, "--seed=1", "-n2").status == 0
    with synth.open("suite.h5") as suite:
        assert np.array_equal(make(like=EAST, seed=1, count=2).acceleration, suite.acceleration)


def test_an_open_ensemble_serves_as_its_path(make):
    shutil.copy(RELEASE / "code.h5", "suite.h5")
    with synth.open("suite.h5") as suite:
        assert synth.check(suite) == synth.check("suite.h5")
        assert "all 3 records" in synth.plot(suite).get_suptitle()
        assert len(synth.export(suite, "out", format="csv").read_text().splitlines()) == 4
        if not REPLACES_OPEN_FILES:
            return
        Path(shutil.copy(RELEASE / "plain.h5", "other.h5")).replace("suite.h5")
        with pytest.raises(synth.InputError, match="has changed since it was opened"):
            synth.plot(suite)


@pytest.mark.parametrize("encoding", ["ascii", "cp1252"])
def test_a_name_that_the_console_cannot_show(monkeypatch, encoding):
    shutil.copy(EAST, "Düzce 地震.csv")
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(printed := io.BytesIO(), encoding))
    assert main(["measure", "Düzce 地震.csv"]) == 0
    assert b"zce \\u5730\\u9707.csv: record 0" in printed.getvalue()


@pytest.mark.parametrize("name", pystrata.site.known_published_curves())
def test_each_published_soil_runs_or_says_what_it_lacks(name):
    layer = {"thickness": 2, "vs": 200, "unit_weight": 18, "curves": name}
    profile = {"layers": [layer], "halfspace": {"vs": 800, "unit_weight": 22}}
    record = synth.Record(0.01 * MOTION, 0.01)
    if {"mod_reduc", "damping"} <= pystrata.site.PUBLISHED_CURVES[name].keys():
        with synth.site(profile, record, periods="1") as surface:
            assert 0.8 < surface["site/modulus_ratio"][0, 0, 0] <= 1
    else:
        with pytest.raises(synth.InputError, match="has no curve of") as refusal:
            synth.site(profile, record)
        assert str(refusal.value).count(name) == 1


def test_check_advises_a_target_and_not_periods(make, cli):
    suite = make(**SMALL, components=3, count=3)
    result = cli("check", suite.path, "--code=en1998", "--t1=3")
    result.assert_refused("--target", "extrapolate=velocity or displacement")
    assert "--periods" not in result.err
    cured = f"--target={SMALL['target']},extrapolate=displacement"
    assert "of its rules fail" in cli("check", suite.path, "--code=en1998", "--t1=3", cured).out


def test_a_code_s_periods_are_not_blamed_on_the_user(cli):
    result = cli("generate", f"--target={SMALL['target']}", "--code=en1998", "--t1=3")
    result.assert_refused("en1998 needs them", "extrapolate=")
    assert "--periods" not in result.err


def test_a_smooth_target_with_too_low_a_pga(cli):
    periods = np.geomspace(0.01, 5, 40)
    psa = 0.1 * np.minimum(0.5 / periods, 1) ** 2 + 0.55 * np.exp(-(np.log(periods / 0.45) ** 2) / 2)
    np.savetxt("t.csv", np.c_[periods, psa], delimiter=",", header="period (s),Sa (g)", comments="")
    job = "generate", "--target=t.csv", "--seed=1", "-n2", "--overwrite"
    missed = cli(*job, "--periods=0.04:1:60", warns="missed the band|hardly any motion|PG[AD] (is|runs from|reaches)")
    assert (missed.status, "Smooth it" in missed.err, "has a higher PGA" in missed.err) == (1, False, True)
    start = re.search(r"start --periods at ([\d.]+)\.", missed.err)[1]
    assert cli(*job, f"--periods={start}:1:40", warns="PG[AD] (is|runs from|reaches)").status == 0


def test_a_drawn_target_is_not_the_user_s_to_smooth(cli):
    job = "generate", "--target=idriss1991:mag=7,dist=15", "--fit=scatter", "--periods=0.04:2:60", "--seed=1", "-n8"
    missed = cli(
        *job, "--sigma=1.5", "--limit=pgv=:50", warns="missed the band|PGD|unlike most"
    )  # With a limit, none is mended.
    assert (missed.status, "Smooth it" in missed.err, "Lower --sigma" in missed.err) == (1, False, True)
    assert cli(*job, "--sigma=0.4", "--overwrite").status == 0


def test_a_miss_is_never_printed_as_inside_its_band(cli):
    shutil.copy(RELEASE / "mean.h5", "suite.h5")
    with h5py.File("suite.h5", "r+") as file:
        file["psa"][:, 0, 3], file["matched"][:] = 1.1002 * file["target"][0, 3], False
    assert re.search(r"outside the band 1:1\.1, at 1\.0\d+ to 1\.101 ", cli("info", "suite.h5", warns="missed").out)


def test_too_many_stations_are_counted(cli):
    result = cli("generate", *flags(SMALL), "--stations", ",".join(map(str, range(65))))
    result.assert_refused("--stations has 65 items", "at most 64")


@pytest.mark.parametrize("words", ["generate --target", "generate", "generate --like", "hazard"])
def test_an_ensemble_in_place_of_a_text_file(cli, words):
    shutil.copy(RELEASE / "plain.h5", "old.h5")
    result = cli(*words.split(), "old.h5")
    result.assert_refused("old.h5 is an ensemble", "ensemble:path=old.h5", "synth export")
    assert cli("target", "ensemble:path=old.h5").status == 0


def test_a_synthetic_ensemble_in_place_of_recordings(cli):
    shutil.copy(RELEASE / "plain.h5", "old.h5")
    cli("match", "old.h5", "--target=rg160:pga=1").assert_refused("old.h5 is an ensemble", "synth export --format at2")


TABLE = pd.DataFrame({"period (s)": [0.5], "participation": [1.3], "damping": [0.05]})
AIM = {"target": "ec8:ag=0.3,ground=B", "periods": "0.2:1:8", "output": None}
RECORD, SUITE = synth.Record(0.3 * MOTION, 0.01), RELEASE / "plain.h5"


@pytest.mark.parametrize(
    "call",
    [
        lambda: synth.select(RECORD, catalogue=TABLE, **AIM),
        lambda: synth.match(RECORD, catalogue=TABLE, **AIM),
        lambda: synth.fragility(SUITE, hazard=TABLE),
        lambda: synth.dispersion(TABLE),
        lambda: synth.floor(SUITE, None, modes=TABLE),
    ],
)
def test_a_data_frame_in_place_of_a_table_s_path(call):
    with pytest.raises(synth.InputError, match=r'DataFrame. Write it with .to_csv\("table.csv", index=False\)'):
        call()


def test_a_data_frame_serves_once_it_is_written():
    TABLE.to_csv("table.csv", index=False)
    assert synth.floor(SUITE, None, modes="table.csv", periods="0.5").job.modes[0].participation == 1.3


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: synth.report(SUITE, output=None), "must be a path, and not None"),
        (lambda: synth.export(SUITE, None, format="csv"), "must be a path, and not None"),
        (lambda: synth.site(TABLE, RECORD), "profile can't be this DataFrame"),
        (lambda: synth.generate(synth.targets.Ec8(ag=0.3, ground="B")), "Give it as `target`"),
        (lambda: synth.generate("ec8:ag=0.3,ground=B"), "Give it as `target`"),
        (lambda: synth.batches(synth.models.Psd.parse("kanai-tajimi:site=rock")), "Give it as `psd`"),
        (lambda: synth.generate(RECORD), "a recording as `like`"),
        (lambda: synth.plot(SUITE, "trace"), "Did you mean traces. Choose from .*spectra"),
        (lambda: synth.Job(xyz=1), "Choose from target, psd"),
        (lambda: synth.measure(MOTION, dt=0.01), "states no unit. Add `units`"),
    ],
)
def test_an_object_in_the_wrong_place(call, words):
    with pytest.raises(synth.InputError, match=words):
        call()


def test_an_ensemble_in_place_of_a_target_or_a_job():
    suite = synth.generate(**AIM, count=2, seed=1)
    with pytest.raises(synth.InputError, match=r'{"name": "ensemble", "path": ensemble}'):
        synth.generate(target=suite)
    mean = synth.Job(target={"name": "ensemble", "path": suite}).target
    np.testing.assert_allclose(mean.spectrum(suite.period, 0.05), suite.psa[:, 0].mean(axis=0), rtol=1e-5)
    with pytest.raises(synth.InputError, match=r"give its \.job"):
        synth.generate(suite)
    with pytest.raises(synth.InputError, match="read_records"):
        synth.generate(like=suite)


def test_a_series_in_place_of_a_target():
    series = pd.Series([0.5, 0.2], [0.1, 1])
    with pytest.raises(synth.InputError, match=r"TargetTable\(periods=..., psa=...\)"):
        synth.generate(target=series)
    assert synth.targets.TargetTable(periods=series.index, psa=series).spectrum([1], 0.05) == pytest.approx(0.2)
