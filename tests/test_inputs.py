"""No command replaces anything that it reads."""

import os
import shutil
from pathlib import Path

import pytest

import synth
from tests.commands import STICK
from tests.kinds import FIXTURES, RELEASED_FILES
from tests.support import assert_same_file, made_symlink, may_warn

EC8 = "--target ec8:ag=0.3,ground=B"
GENERATE = "generate --periods 0.2:1:12 --dt 0.04 -n 1"
MATCH, SELECT = "match --periods 0.2:1:12 --device cpu", "select --periods 0.2:1:12"
TEXTS = {
    "slip.txt": "1 2\n3 4\n",
    "target.csv": "period (s),Sa (g)\n0.01,0.3\n0.2,0.8\n0.5,0.8\n5,0.05\n",
    "psd.csv": "frequency (Hz),PSD (g2/Hz)\n0.2,0.001\n20,0.001\n",
    "envelope.csv": "time (s),amplitude\n0,0\n1,1\n4,1\n6,0\n",
    "sigma.csv": "period_s,sigma_ln\n0.1,0.5\n2,0.6\n",
    "scenarios.csv": "mag,dist\n6,15\n",
    "job.toml": 'target = "target.csv"\n',
    "catalogue.csv": "file,mag,dist\neast.csv,7,15\nnorth.csv,6.5,20\n",
    "hazard.toml": 'relationship = "sadigh1997"\nreturn_period = 475\n[[sources]]\ntype = "point"\nkm = [[20, 0]]\n'
    "depth = 10\nrate = 0.1\nb = 1\nmag_max = 7\n",
    "fitted.toml": 'relationship = "sadigh1997"\nreturn_period = 475\n[[sources]]\ntype = "point"\nkm = [[20, 0]]\n'
    'depth = 10\nmag_max = 7\n[sources.catalogue]\npath = "quakes.csv"\nmag_step = 1\ncomplete = [[4, 1990]]\n'
    "last_year = 1990\n",
    "quakes.csv": "year,mag\n" + "1990,4\n" * 100 + "1990,5\n" * 10,
    "shake.dat": "soil\n    2\n    1    2\n    1    0           30.                 .05      .125     1000.\n"
    "    2    0                               .01       .14     4000.\n"
    "motion\n    3\n  300 1024      .025east.csv\n        1.\n",
    "library/unread.txt": "".join(f"{(-1) ** at * at / 100}\n" for at in range(50)),
}
# A command, and an input of it.
CASES = [
    (f"{GENERATE} --target target.csv", "target.csv"),
    (f"{GENERATE} --target envelope:of=[table:path=target.csv]+[rg160:pga=0.1]", "target.csv"),
    (f"{GENERATE} {EC8} --vertical-target target.csv", "target.csv"),
    (f"{GENERATE} --psd psd.csv", "psd.csv"),
    (f"{GENERATE} {EC8} --envelope envelope.csv", "envelope.csv"),
    (f"{GENERATE} {EC8} --code srp-3.7.1:psd=[psd.csv]", "psd.csv"),
    (f"{GENERATE} --target dispersion:of=[rg160:pga=0.3],path=sigma.csv", "sigma.csv"),
    (f"{GENERATE} --target hazard:path=hazard.toml", "hazard.toml"),
    (f"{GENERATE} --target hazard:path=fitted.toml", "quakes.csv"),
    (f"{GENERATE} --target ensemble:path=plain.h5", "plain.h5"),
    (f"{GENERATE} --target ensemble:path=virtual.h5", "shard-1.h5"),
    (f"{GENERATE} --target idriss1991 --scenarios scenarios.csv", "scenarios.csv"),
    (f"{GENERATE} job.toml", "job.toml"),
    (f"{GENERATE} job.toml", "target.csv"),
    (f"{GENERATE} --like east.csv", "east.csv"),
    (f"{GENERATE} --like east.csv --psd psd.csv --envelope boxcar", "east.csv"),
    (f"{GENERATE} --psd fault:mag=6,dist=10,path=east.csv,sub_mag=4.5,sub_dist=10", "east.csv"),
    (f"{GENERATE} --psd fault:mag=6,dist=10,slip_path=slip.txt", "slip.txt"),
    (f"{MATCH} east.csv north.csv {EC8}", "north.csv"),
    (f"{MATCH} library {EC8}", "library/east.csv"),
    (f"{MATCH} library {EC8}", "library/unread.txt"),
    (f"{MATCH} east.csv --target target.csv", "target.csv"),
    (f"{MATCH} east.csv --target ensemble:path=plain.h5", "plain.h5"),
    (f"{SELECT} east.csv north.csv -n 1 {EC8}", "east.csv"),
    (f"{SELECT} library {EC8}", "library/east.csv"),
    (f"{SELECT} east.csv --target target.csv", "target.csv"),
    (f"{SELECT} east.csv --target idriss1991:mag=7,dist=15 --catalogue catalogue.csv", "catalogue.csv"),
    ("site profile.toml --motion east.csv", "profile.toml"),
    ("site profile.toml --motion east.csv", "east.csv"),
    ("site profile.toml --motion library", "library/east.csv"),
    ("site profile.toml --motion plain.h5", "plain.h5"),
    ("site profile.toml --motion virtual.h5", "shard-0.h5"),
    ("site shake.dat", "east.csv"),
    ("floor plain.h5 --mode 0.5,1,0.05", "plain.h5"),
    ("floor virtual.h5 --mode 0.5,1,0.05", "shard-0.h5"),
    (f"respond plain.h5 --structure {STICK}", "plain.h5"),
    (f"respond virtual.h5 --structure {STICK}", "shard-0.h5"),
    ("merge virtual.h5", "shard-0.h5"),
    ("report plain.html", "plain.html"),
    ("report plain.h5 --code srp-3.7.1:psd=[psd.html]", "psd.html"),
    ("plot plain.png spectra", "plain.png"),
]
pytestmark = may_warn("skipped library/unread.txt")


@pytest.fixture(autouse=True)
def _inputs(tmp_path):
    shutil.copytree(FIXTURES / "inputs", tmp_path, dirs_exist_ok=True)
    for name in "plain", "shard-0", "shard-1", "virtual":
        shutil.copy(RELEASED_FILES / "0.1.0" / f"{name}.h5", tmp_path)
    (tmp_path / "library").mkdir()
    for name, text in TEXTS.items():
        (tmp_path / name).write_text(text)
    for original, copy in ("east.csv", "library"), ("plain.h5", "plain.html"), ("plain.h5", "plain.png"):
        shutil.copy(tmp_path / original, tmp_path / copy)
    shutil.copy(tmp_path / "psd.csv", tmp_path / "psd.html")


def snapshot():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


@pytest.mark.parametrize(("words", "name"), CASES, ids=[" -o ".join(case) for case in CASES])
@may_warn("like`? has no effect")
def test_an_input_is_refused_as_the_output(cli, words, name):
    suffix = Path(name).suffix
    os.link(name, f"hard{suffix}")
    has_symlinks = made_symlink(name, f"soft{suffix}") and made_symlink(".", "here")
    before = snapshot()
    for output in name, f"hard{suffix}", *([f"here/{name}", f"soft{suffix}"] if has_symlinks else []):
        for overwrite in [], ["--overwrite"]:
            result = cli(*words.split(), "-o", output, *overwrite)
            result.assert_refused(output, "is the input")
            assert "--overwrite" not in result.err
    assert snapshot() == before


def test_resuming_onto_the_target_s_own_file(cli):
    result = cli(*GENERATE.split(), "--target=ensemble:path=plain.h5", "-o", "plain.h5", "--resume")
    result.assert_refused("is the input")


@pytest.mark.parametrize("name", ["index.csv", "r1_H1.txt", "motions.py"])
def test_an_export_spares_an_input_in_its_folder(cli, name):
    shutil.copy("plain.h5", f"library/{name}")
    before = snapshot()
    for overwrite in [], ["--overwrite"]:
        result = cli("export", f"library/{name}", "--format=opensees", "-o", "library", *overwrite)
        result.assert_refused(name, "is the input")
        cli("export", "plain.h5", "--format=csv", "-o", "plain.h5", *overwrite).assert_refused("is a file")
    assert snapshot() == before


@pytest.mark.parametrize("words", ["floor a.h5.partial --mode 0.5,1,0.05", "merge a.h5.partial"])
def test_an_input_is_not_taken_for_the_output_s_unfinished_file(cli, words):
    shutil.copy("plain.h5", "a.h5.partial")
    cli(*words.split(), "-o", "a.h5", "--overwrite").assert_refused("a.h5.partial is the input")
    assert_same_file("a.h5.partial", "plain.h5")


def test_only_a_copying_merge_takes_the_place_of_its_own_part(cli):
    parts = "shard-0.h5", "shard-1.h5"
    cli("merge", *parts, "--virtual", "-o", parts[0], "--overwrite").assert_refused("it is the output")
    cli("merge", *parts, "-o", parts[0]).assert_refused("--overwrite")
    assert cli("merge", "virtual.h5", "-o", "virtual.h5", "--overwrite").status == 0
    assert cli("merge", *parts, "--compress", "-o", parts[0], "--overwrite").status == 0
    assert_same_file(parts[0], "plain.h5")
    assert_same_file("virtual.h5", "plain.h5")


def test_python_guards_the_files_behind_its_objects():
    record, target = synth.read_record("east.csv"), synth.targets.Target.parse("target.csv")
    before = snapshot()
    for output in "east.csv", "target.csv":
        with pytest.raises(synth.InputError, match="is the input"):
            synth.match(record, target=target, periods="0.2:1", output=output, overwrite=True)
    with synth.open("plain.h5") as ground, pytest.raises(synth.InputError, match="is the input"):
        synth.floor(ground, "plain.h5", modes=["0.5,1,0.05"], overwrite=True)
    assert snapshot() == before


@may_warn("0.1.0 made this job")
def test_an_earlier_output_is_no_input(cli):
    for _ in range(2):
        result = cli(*SELECT.split(), "library", *EC8.split(), "-o", "library/s.h5", "--overwrite", warns="skipped")
        assert result.status == 0
    with synth.open("plain.h5") as old:
        job = old.job
    synth.generate(job, output="plain.h5", overwrite=True, device="cpu").close()
    synth.read_record(synth.export("plain.h5", "out", format="at2").parent / "r0_H1.AT2")
    assert synth.export("plain.h5", "out", format="at2", overwrite=True).exists()
