"""A record whose vertical is unknown is warned of once, where its channels serve as horizontals."""

from pathlib import Path

import numpy as np
import pytest

from tests.commands import TINY, write_ground
from tests.invented import motion, write_at2
from tests.kinds import FIXTURES

DOUBT = "known to be the vertical"
MOTIONS = [motion(seed, 0.05, 0.04, 300) for seed in range(3)]
FIT = f"--target={TINY['target']}", "--periods=0.2:1:4"
SELECT = "select", *FIT, "--scale=0.1:100", "--count=1"


def write_columns(headings, path="three.csv"):
    table = np.column_stack([np.arange(300) * 0.04, *MOTIONS])
    np.savetxt(
        path, table, delimiter=",", header=",".join(["time (s)", *(f"{it} (g)" for it in headings)]), comments=""
    )
    return path


def write_station():
    Path("station").mkdir()
    for name, values in zip("abc", MOTIONS, strict=True):
        write_at2(Path("station", f"{name}.AT2"), values, 0.04, channel=f"ch{name}")
    return "station"


@pytest.mark.parametrize("command", ["select", "site", "bias"])
def test_three_columns_are_warned_of_once_and_channel_cures_it(cli, command):
    if command == "bias":
        write_ground("ground.h5", count=1, target=None, psd="kanai-tajimi:pga=0.3,site=alluvium")
    words = {
        "select": [*SELECT, "--overwrite"],
        "site": ["site", FIXTURES / "inputs/profile.toml", "--periods=0.2:1:4", "--method=linear", "--overwrite"],
        "bias": ["bias", "--simulated=ground.h5"],
    }[command]
    files = [write_columns("ABC"), write_columns("ABC", "other.csv")]
    sources = [f"--motion={file}" for file in files] if command == "site" else files
    result = cli(*words[:-1], *sources, words[-1], warns=f"{DOUBT}.*--channel")
    assert (result.status, result.err.count(DOUBT)) == (0, 1)
    assert cli(*words[:-1], *sources, words[-1], "--channel=A").status == 0


def test_a_station_s_three_files_are_warned_of_and_a_catalogue_cures_it(cli):
    words = "spectrum", write_station(), "--rotd", "--periods=1"
    cli(*words, warns=f"{DOUBT}.*component column|left out")
    Path("station/catalogue.csv").write_text("file,component\na.AT2,UP\n")
    assert "b.AT2" in cli(*words).out


def test_a_known_vertical_three_bearings_and_a_lone_channel_give_no_warning(cli):
    files = write_columns(["A", "UP", "C"]), write_columns(["NS", "EW", "N45E"], "level.csv")
    result = cli(*SELECT, *files, f"{write_station()}/a.AT2", warns="vertical or empty channels are left out|same")
    assert DOUBT not in result.err


def test_a_refusal_to_pair_three_columns_names_the_cause(cli):
    cli("match", write_columns("ABC"), *FIT, "--components=2").assert_refused(DOUBT, "Label the vertical UP")
