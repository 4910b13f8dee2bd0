"""Site response."""

import re
import runpy
import sys
import tomllib
from pathlib import Path

import numpy as np
import pytest
import tomli_w
from hypothesis import given
from hypothesis import strategies as st

import synth
from synth.response.soil.column import Column
from synth.response.soil.profile import Profile
from tests import invented, reference
from tests.support import ROOT, SMALL, G, assert_same_file, datasets, may_warn, shared

FOOT, PCF = 0.3048, 0.157087
ROCK = {"vs": 1000, "unit_weight": 22, "damping": 0.01}
UNIFORM = {"layers": [{"thickness": 30, "vs": 200, "unit_weight": 18, "damping": 0.05}], "halfspace": ROCK}
CLAY = {"thickness": 12, "vs": 180, "unit_weight": 17, "curves": "Vucetic & Dobry (91), PI=30"}
SOFT = {"layers": [CLAY], "halfspace": ROCK}


def closed_form(profile, frequencies):
    """Kramer (1996), Eq. 7.26, with the complex modulus of SHAKE91."""
    soil, rock = profile["layers"][0], profile["halfspace"]
    vs, rock_vs = (x["vs"] * np.sqrt(np.sqrt(1 - 4 * x["damping"] ** 2) + 2j * x["damping"]) for x in (soil, rock))
    contrast = soil["unit_weight"] * vs / (rock["unit_weight"] * rock_vs) * (profile.get("input") != "within")
    angle = 2 * np.pi * frequencies * soil["thickness"] / vs
    return 1 / (np.cos(angle) + 1j * contrast * np.sin(angle))


@pytest.fixture
def rock(make):
    return make(SMALL, target="ec8:ag=0.1,ground=A", count=3, components=3)


@pytest.fixture
def deck(tmp_path_factory):
    return invented.SHAKE91_DECK.splitlines(), invented.write_shake91_motion(tmp_path_factory.mktemp("motion"))


@may_warn("its header says")
def test_the_shake91_example(cli):
    folder = shared("data/reference/shake91")
    assert cli("site", folder / "INP.DAT", "--motion", shared("data/records/text/DIAM.ACC")).status == 0
    saved = (folder / "output2.txt").read_text(errors="replace").splitlines()[2:514]
    history = np.array([float(line[at : at + 9]) for line in saved for at in range(0, 72, 9)])
    printed = (folder / "output1.txt").read_text(errors="replace")
    table = printed[printed.rindex("MAX STRAIN") :]
    layers = np.array(re.findall(r"^ +\d+ +\d+((?: +\d+\.\d+){5}) *$", table, re.MULTILINE)[:16])
    _, depths, strains, stresses, _ = np.array([row.split() for row in layers], float).T
    amplification = np.array(re.findall(r"^ +(\d+\.\d{4}) +(\d+\.\d{4}) *$", printed, re.MULTILINE), float)[1:80]
    with synth.open("surface.h5") as surface:
        assert surface["measures/pga"][0, 0] == pytest.approx(0.190, rel=0.005)
        np.testing.assert_allclose(surface.acceleration[0, 0], history[: len(surface.time)], atol=3e-4)
        # The spectrum that output1.txt prints is not that of the motion in output2.txt: it is up to 2.3 times higher.
        theirs = reference.spectrum(history, 0.02, surface.period[::10])
        np.testing.assert_allclose(surface.psa[0, 0, ::10], theirs, rtol=0.01)
        np.testing.assert_allclose(surface["site/depth"], depths * FOOT)
        np.testing.assert_allclose(surface["site/peak_strain"][0, 0], strains / 100, rtol=0.01)
        np.testing.assert_allclose(surface["site/peak_stress"][0, 0], stresses * 0.04788, rtol=0.01)
        transfer = np.interp(amplification[:, 0], surface["site/frequency"], surface["site/transfer"][0, 0])
        np.testing.assert_allclose(transfer, amplification[:, 1], rtol=0.02)
        assert surface["site/converged"][0, 0]
        assert surface.matched is None


def test_shake91s_factor_and_cut_off_hold_for_any_motion_and_its_count_for_its_own(deck):
    lines, path = deck
    at = next(at for at, line in enumerate(lines) if path.name in line)
    lines[at : at + 2] = [f"  500{lines[at][5:]}", f"{'2.':>10}{'':10}{'4.':>10}    3    8"]
    Path("deck.dat").write_text("\r\n".join(lines))
    Path(path.name).write_bytes(path.read_bytes())
    Path("other.acc").write_bytes(path.read_bytes())
    whole = synth.read_record(path).acceleration
    with synth.site("deck.dat") as own, synth.site("deck.dat", "other.acc", output="other.h5") as other:
        assert own["site/input_pga"][0, 0] == pytest.approx(2 * abs(whole[:500]).max())
        assert other["site/input_pga"][0, 0] == pytest.approx(2 * abs(whole).max())
        sizes, frequencies = abs(np.fft.rfft(other.acceleration[0, 0])), np.fft.rfftfreq(len(other.time), other.dt)
        assert sizes[frequencies > 4.5].max() < 0.01 * sizes[(frequencies > 3) & (frequencies < 4)].max()


@pytest.mark.parametrize(
    ("line", "old", "new", "said"),
    [
        (24, "10.00", "-5.00", "line 24: layer 3, in SI units: thickness is -1.524"),
        (24, "    3    2", "    3    7", "line 24: soil type 7 has no curves"),
        (24, " 900.", " 9OO.", "line 24: columns 56 to 65"),
        (33, "5", "7", "line 33: the motion enters at layer 7"),
    ],
)
def test_a_spoilt_shake91_file_is_refused_by_its_line(cli, deck, line, old, new, said):
    lines, motion = deck
    assert old in lines[line - 1]
    lines[line - 1] = lines[line - 1].replace(old, new)
    Path("deck.dat").write_text("\n".join(lines))
    cli("site", "deck.dat", "--motion", motion).assert_refused(f"deck.dat, {said}")


@pytest.mark.parametrize("place", ["outcrop", "within"])
def test_a_uniform_layer_gives_the_closed_form(rock, place):
    profile = UNIFORM | {"input": place}
    with synth.site(profile, rock.path) as surface:
        assert surface.component == ["H1", "H2"]
        frequencies, motions = surface["site/frequency"][:], surface.acceleration[:].astype(float)
        np.testing.assert_allclose(surface["site/transfer"][1, 1], abs(closed_form(profile, frequencies)), rtol=1e-5)
        spectra = np.fft.rfft(rock.acceleration[:, :2], 8192) * closed_form(profile, np.fft.rfftfreq(8192, rock.dt))
        np.testing.assert_allclose(motions, np.fft.irfft(spectra)[..., : len(surface.time)], atol=1e-3 * motions.max())
        np.testing.assert_allclose(surface["site/amplification"], surface.psa[:] / rock.psa[:, :2], rtol=1e-3)
        end = np.cumsum(np.cumsum(motions * G, axis=-1), axis=-1)[..., -1] * rock.dt**2
        assert (abs(end) < 0.01 * surface["measures/pgd"][:]).all()


@given(st.floats(1, 3000), st.floats(50, 900), st.floats(0.005, 0.3), st.integers(1, 6))
def test_any_layer_cut_into_parts_gives_the_closed_form_and_never_overflows(thickness, vs, damping, parts):
    soil, frequencies = {"vs": vs, "unit_weight": 18, "damping": damping}, np.geomspace(0.05, 50, 40)
    column = Column(Profile(layers=[soil | {"thickness": thickness / parts}] * parts, halfspace=ROCK))
    response = column.respond(np.sin(np.arange(200.0)), 0.001, frequencies)
    with np.errstate(all="ignore"):
        exact = np.nan_to_num(abs(closed_form(UNIFORM | {"layers": [soil | {"thickness": thickness}]}, frequencies)))
    np.testing.assert_allclose(response.transfer, exact, rtol=1e-6, atol=1e-30)
    assert np.isfinite(response.surface).all()


def test_threads_and_dask_write_the_same_file(rock):
    for name, options in {"one": {"threads": 1}, "two": {"threads": 2}, "dask": {"scheduler": "local"}}.items():
        synth.site(SOFT, rock.path, output=f"{name}.h5", **{"threads": 1} | options).close()
        assert_same_file(f"{name}.h5", "one.h5")
    with synth.open("one.h5") as first:
        assert not first.verify()
        synth.site(tomllib.loads(first.attrs["profile"]), rock.path, output="again.h5").close()
    np.testing.assert_equal(datasets("again.h5"), datasets("one.h5"))
    # The jobs differ, since the attribute holds the profile with its layers already subdivided.
    with synth.open("again.h5") as again, synth.open("one.h5") as first:
        np.testing.assert_equal(again.attrs | {"job": None}, first.attrs | {"job": None})


@may_warn("soil_converged", "soil_strain", "soil_strength")
@pytest.mark.parametrize(
    ("changes", "flag", "value", "said"),
    [
        ({"iterations": 2}, "converged", False, "didn't converge"),
        ({"pga": 1.5}, "over_strain", True, "past the method's range"),
        ({"layers": [CLAY | {"strength": 10}]}, "over_strength", True, "more strength"),
    ],
)
def test_doubtful_records_are_flagged(cli, rock, changes, flag, value, said):
    for profile, is_flagged in (SOFT, False), (SOFT | changes, True):
        Path("soil.toml").write_text(tomli_w.dumps(profile))
        result = cli("site", "soil.toml", "--motion", rock.path, "--channel=H1", "--overwrite")
        assert (result.status, said in result.err) == (0, is_flagged)
        with synth.open("surface.h5") as surface:
            assert ((surface[f"site/{flag}"][:] == value) == is_flagged).all()


@may_warn("is vertical, and is left out", "skipped records/index.csv")
def test_a_linear_analysis_scales_with_its_input_and_every_command_takes_its_file(cli, rock):
    with (
        synth.site(SOFT, rock.path, method="linear", output="weak.h5") as weak,
        synth.site(SOFT | {"scale": 8}, rock.path, method="linear") as strong,
    ):
        np.testing.assert_allclose(strong.psa[:], 8 * weak.psa[:], rtol=1e-5)
    for words in "info", "measure", "export --format csv -o out", "plot spectra -o a.png", "report":
        name, *rest = words.split()
        assert cli(name, "surface.h5", *rest).status == 0
    assert cli("export", rock.path, "--format=at2", "-o", "records").status == 0
    Path("soil.toml").write_text(tomli_w.dumps(SOFT))
    assert "vertical" in cli("site", "soil.toml", "--motion", "records", "-o", "many.h5").err
    cli("site", "soil.toml", "--motion", rock.path, "-o", rock.path, "--overwrite").assert_refused("is the input")
    cli("site", "soil.toml", "--motion", rock.path).assert_refused("--overwrite")


def test_shards_merge_only_if_they_crossed_the_same_soil_or_structure(cli, make):
    first, second = (make(SMALL, count=2, components=2, shard=(at, 2)).path for at in range(2))
    synth.site(UNIFORM, first, channel="H1", output="first.h5").close()
    for profile, channel, said in (SOFT, "H1", "profile layers differs"), (UNIFORM, "H2", "components is"):
        synth.site(profile, second, channel=channel, overwrite=True).close()
        cli("merge", "first.h5", "surface.h5", "-o", "all.h5").assert_refused(said)
    synth.site(UNIFORM, second, channel="H1", overwrite=True).close()
    assert cli("merge", "first.h5", "surface.h5", "-o", "all.h5").status == 0
    for at, part in enumerate((first, second)):
        synth.floor(part, f"floor{at}.h5", modes=[(0.5, 1 + at, 0.05)]).close()
    cli("merge", "floor0.h5", "floor1.h5", "-o", "floor.h5").assert_refused("modes differs")


def test_a_run_that_fails_leaves_nothing_in_the_way():
    with pytest.raises(synth.InputError, match="record 1 is zero throughout"):
        synth.site(UNIFORM, [synth.Record(np.arange(50) * size, 0.01) for size in (1e-3, 0)])
    assert not list(Path().iterdir())


def test_idriss_strength_limit():
    fill = {"thickness": 10 * FOOT, "vs": 150, "unit_weight": 125 * PCF, "damping": 0.05}
    mud = fill | {"thickness": 40 * FOOT, "unit_weight": 96 * PCF, "strength_ratio": 0.55}
    profile = Profile(layers=[fill, mud], halfspace=ROCK, water_table=10 * FOOT, water_unit_weight=64 * PCF)
    assert profile.strength_limits(np.array([5, 20, 40]) * FOOT).round(2).tolist() == [np.inf, 0.63, 0.53]


def test_the_treasure_island_example(monkeypatch, capsys):
    records = [str(shared(f"data/records/peer/RSN{name}090.AT2")) for name in ("813_LOMAP_YBI", "808_LOMAP_TRI")]
    monkeypatch.setattr(sys, "argv", ["example", *records])
    runpy.run_path(str(ROOT / "examples/treasure_island.py"))
    rock, computed, recorded = map(float, re.findall(r"PGA (\S+)", capsys.readouterr().out))
    assert 1.5 * rock < computed == pytest.approx(recorded, rel=0.3)
    assert Path("treasure_island.png").exists()


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"layers": [CLAY, CLAY | {"thickness": -3}]}, "layer 2: thickness is -3"),
        ({"halfspace": None}, "no half-space"),
        ({"layers": None}, "no layer"),
        ({"layers": [CLAY | {"unit_weight": 1800}]}, "kN/m3"),
        ({"layers": [CLAY | {"curves": "Vucetic Dobry PI=30"}]}, "Did you mean Vucetic & Dobry (91), PI=30?"),
        ({"layers": [CLAY | {"damping": 0.05}]}, "either curves"),
        ({"layers": [CLAY | {"strength_ratio": 0.5}]}, "water_table"),
        ({"halfspace": ROCK | {"damping": 1}}, "halfspace: damping is 1"),
        ({"curves": {"a": {"strain": [0.01, 1], "modulus": [1, 0.2], "damping": [1, 20]}}}, "curves.a: the strains"),
        ({"input_depth": 13}, "input_depth"),
    ],
)
def test_nonsense_is_refused_by_its_key(cli, changes, said):
    Path("soil.toml").write_text(tomli_w.dumps({key: value for key, value in (SOFT | changes).items() if value}))
    cli("site", "soil.toml", "--motion", "absent.h5").assert_refused(said)
