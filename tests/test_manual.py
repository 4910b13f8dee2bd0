"""The manual's commands and code run and print what it shows, and its generated pages are current.

`tests/printed.py` says when shown output agrees, and how numbers that differ between CPUs are handled.
"""

import functools
import os
import re
import shlex
import shutil
import sys
from collections import Counter
from pathlib import Path

import numpy as np
import pytest

import synth
from synth.synthesis.constraints import constraint
from tests import invented, pages, printed
from tests.support import ROOT, assert_judge_accepts, assert_same_file, may_warn, run, shared, tool


def blocks(page, language):
    text = (ROOT / page).read_text().replace("1000000", "8")
    return re.findall(rf"```{language}\n(.*?)```", text, re.DOTALL)


def examples(text):
    """Each sh or python block in order: its language, its code, and the text block directly after it, or ""."""
    return re.findall(r"^```(sh|python)\n(.*?)^```$(?:\n\n```text\n(.*?)^```$)?", text, re.DOTALL | re.MULTILINE)


def reads_a_recording(page):
    return any("library/" in code for _, code, _ in examples((ROOT / page).read_text()))


def shell(script, **variables):
    command = f'synth() {{ {shlex.quote(sys.executable)} -m synth "$@"; }}'
    environment = os.environ | {"CUDA_VISIBLE_DEVICES": "", "PYTHONUNBUFFERED": "1"} | variables
    result = run([tool("sh"), "-ec", f"exec 2>&1\n{command}\n{script}"], env=environment)
    assert result.returncode == 0, result.stdout
    return result.stdout


@pytest.fixture
def on_the_cpu(monkeypatch):
    monkeypatch.setattr("synth.backends.devices._working_gpus", lambda candidates: iter(()))


RUN_ELSEWHERE = "bulk", "development", "benchmarks"  # below, and as the reference workload
PAGES = [
    "README.md",
    *(f"docs/{path.name}" for path in sorted(ROOT.glob("docs/*.md")) if path.stem not in RUN_ELSEWHERE),
]
SAN_FERNANDO = "RSN57_SFERN_ORR021.AT2", "RSN57_SFERN_ORR291.AT2", "RSN57_SFERN_ORRDWN.AT2"


@may_warn(
    "vertical or empty channels", "resampled to", "has no vertical", "the pulse exceeds the target", "takes dist_jb as"
)
@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "sh") or blocks(page, "python")])
def test_examples_run(page, on_the_cpu, cli, monkeypatch, request):
    if any("import openseespy" in program for program in blocks(page, "python")):
        request.getfixturevalue("ops")
        monkeypatch.syspath_prepend(Path.cwd())  # as for a script, which imports the exported loader
    if page != "docs/reports.md":  # Rendering a report's figures would take most of the time.
        monkeypatch.setattr("synth.reports.page._image", lambda figure: "")
    if "library/" in (ROOT / page).read_text():
        invented.write_three_components("library", SAN_FERNANDO, ["21", "291", "DWN"])
    if page in ("docs/recipes.md", "docs/choosing.md"):
        invented.write_pairs("pairs", 12)
    if page == "docs/recipes.md":
        invented.write_three_components("seed", ["L.AT2", "T.AT2", "V.AT2"], "LTV", lengths=[4000] * 3)
    # What a page shows of a real recording is checked below, on that recording.
    run_examples((ROOT / page).read_text(), cli, checks_output=not reads_a_recording(page))


@may_warn("vertical or empty channels", "has no vertical", "recordings of earthquakes more like it")
@pytest.mark.parametrize("page", [page for page in PAGES if reads_a_recording(page)])
def test_examples_run_on_the_record_that_they_name(page, on_the_cpu, cli):
    Path("library").mkdir()
    for name in SAN_FERNANDO:
        shutil.copy(shared(f"data/records/peer/{name}"), "library")
    run_examples((ROOT / page).read_text(), cli)


def run_examples(text, cli, checks_output=True):
    for name, content in re.findall(r"as `([\w.]+)`:\n\n```\w+\n(.*?)```", text, re.DOTALL):
        Path(name).write_text(content)
    for language, code, shown in examples(text):
        code = code.replace("1000000", "8")
        output = run_commands(code, cli, may_fail="FAIL" in shown) if language == "sh" else run_program(code)
        line = printed.first_line_not_printed(shown, output, printed.tolerance_here()) if checks_output else None
        assert line is None, f"The page shows\n{line}\n\nbut\n{code}\nprints\n{output}"


def run_commands(script, cli, may_fail):
    """What the commands print. Each must exit 0, or 1 if it `may_fail` a check."""
    script = re.sub(r"scripts/(test|docs)", "", script.replace("scripts/synth", "synth"))
    if "$" in script:
        return shell(script)
    output = ""
    for line in filter(None, script.replace("\\\n", "").splitlines()):  # A process a line would be slow.
        words, _, path = line.partition(" > ")
        assert words.startswith("synth ")
        with printed.terminal() as screen:
            result = cli(*shlex.split(words)[1:])
        assert result.status == 0 or (may_fail and result.status == 1), screen.getvalue()
        if path:
            Path(path).write_text(result.out)
        output += result.err if path else screen.getvalue()
    return output


def run_program(program):
    with printed.terminal() as screen:
        exec(program, {})
    return screen.getvalue()


@pytest.mark.parametrize(
    "example", ["```python\nprint('synth', {version!r})\n```", "```sh\nsynth --version\n```"], ids=["python", "sh"]
)
def test_only_a_text_block_directly_after_an_example_is_its_output(example, cli):
    example = example.format(version=synth.__version__)
    right, wrong = f"```text\n... {synth.__version__}\n```\n", "```text\nsynth 99\n```\n"
    run_examples(f"{example}\n\n{right}", cli)
    run_examples(f"{example}\n\nA file:\n\n{wrong}\n```bat\nscripts\\synth\n```\n\n{wrong}", cli)
    with pytest.raises(AssertionError, match=r"The page shows\s+synth 99"):
        run_examples(f"{example}\n\n{wrong}", cli)


def test_the_worked_constraint_is_one_file_and_one_test(monkeypatch):
    source, test = blocks("docs/development.md", "python")
    exec(test, names := {})
    with pytest.raises(AssertionError):
        names["test_the_peak_velocity_is_held"]()
    with synth.open("suite.h5") as unconstrained:
        assert np.median(unconstrained.measures["pgv"]) > 0.35
    Path("suite.h5").unlink()
    monkeypatch.setattr(constraint, "KINDS", list(constraint.KINDS))
    exec(source, {"__name__": "synth.synthesis.constraints.pgv"})
    names["test_the_peak_velocity_is_held"]()


def test_the_job_file_example(make):
    (text,) = blocks("docs/generating.md", "toml")
    assert make(synth.Job.from_toml(text)).matched.tolist() == [True] * 7


def test_the_reference_pages_are_current(cli):
    assert (ROOT / "docs/commands.md").read_text() == pages.commands()
    assert (ROOT / "docs/models.md").read_text() == cli("models", "--markdown").out


def anchors(page):
    """Those that GitHub and the site give its headings."""
    prose = re.sub(r"^```.*?^```$", "", page.read_text(), flags=re.DOTALL | re.MULTILINE)
    headings = re.findall(r"^#+ (.*)", prose, re.MULTILINE)
    counts = Counter(re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings)
    return {f"{anchor}-{repeat}" if repeat else anchor for anchor, count in counts.items() for repeat in range(count)}


def test_links_lead_somewhere():
    broken = []
    for page in [*ROOT.glob("*.md"), *ROOT.glob("docs/*.md"), *ROOT.glob("docs/*.ipynb")]:
        for name, anchor in re.findall(r"\]\(([\w./-]*)#?([\w-]*)\)", page.read_text()):
            target = page.parent / name if name else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(f"{page.name}: {name}#{anchor}")
    assert not broken


def test_the_readme_lists_each_page_once():
    """Its table is also the site's navigation."""
    listed = re.findall(r"^\| \[.+?\]\(docs/(.+?)\)", (ROOT / "README.md").read_text(), re.MULTILINE)
    assert sorted(listed) == sorted(path.name for kind in ("md", "ipynb") for path in ROOT.glob(f"docs/*.{kind}"))


def test_the_gpu_recipe(gpu, cli):
    words = shlex.split(blocks("docs/bulk.md", "sh")[0])[1:]
    assert cli(*words, "--periods=0.5,0.7,1", "--duration=4").status == 0
    assert_judge_accepts("suite.h5", dense=False)


def test_the_slurm_recipe(make):
    _, task, merge = blocks("docs/bulk.md", "sh")
    for index in "0123":
        shell(task, SLURM_ARRAY_TASK_ID=index, SLURM_ARRAY_TASK_COUNT="4")
    shell(merge)
    assert_same_file("suite.h5", make(target="ec8:ag=0.3,ground=B", count=8, seed=1).path)


def test_the_jobqueue_recipe(monkeypatch):
    from dask_jobqueue.local import LocalCluster

    loopback = {
        "scheduler_options": {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"},
        "worker_extra_args": ["--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0"],
        "local_directory": str(Path.cwd()),
    }
    monkeypatch.setattr("dask_jobqueue.SLURMCluster", functools.partial(LocalCluster, **loopback))
    exec(blocks("docs/bulk.md", "python")[0], {})
    with synth.open("suite.h5") as suite:
        assert suite.matched.tolist() == [True] * 8
