"""The manual's notebook, in a real Jupyter kernel. `.ci/run` runs it: `python -m pytest tests/notebook_check.py`."""

import base64
import json
import os
import re
import sys
from contextlib import contextmanager
from pathlib import Path

import nbformat
import pytest
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import KernelManager

from tests.support import ROOT

NOTEBOOK = nbformat.read(ROOT / "docs/notebook.ipynb", as_version=4)
CELLS = [cell.source for cell in NOTEBOOK.cells if cell.cell_type == "code"]
LONGEST_WAIT = 900  # s: enough for a cell that compiles the CPU kernels


class Kernel:
    def __init__(self, client):
        self._client = client

    def run(self, source):
        """The outputs of a cell, as a notebook would hold them. It must raise nothing."""
        outputs = []

        def keep(message):
            if message["msg_type"] in ("execute_result", "display_data", "stream"):
                outputs.append(nbformat.v4.output_from_msg(message))

        reply = self._client.execute_interactive(source, output_hook=keep, timeout=LONGEST_WAIT)["content"]
        assert reply["status"] == "ok", "\n".join([source, *reply["traceback"]])
        return outputs

    def value(self, expression):
        return self.run(expression)[-1].data["text/plain"]


@contextmanager
def kernel_in(folder, home):
    """One of this very Python, which listens on the loopback alone and keeps its own files under `home`."""
    (spec := home / "kernels/own").mkdir(parents=True)
    launch = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
    (spec / "kernel.json").write_text(json.dumps({"argv": launch, "display_name": "own", "language": "python"}))
    manager = KernelManager(
        kernel_name="own",
        kernel_spec_manager=KernelSpecManager(kernel_dirs=[str(spec.parent)]),
        connection_file=str(home / "connection.json"),
        ip="127.0.0.1",
    )
    (temporary := folder / "temporary").mkdir(parents=True)
    variables = {"IPYTHONDIR": str(home), "CUDA_VISIBLE_DEVICES": "", "PYTHONPATH": str(ROOT)}
    variables |= dict.fromkeys(("TMPDIR", "TEMP", "TMP"), str(temporary))
    inherited = {name: value for name, value in os.environ.items() if name != "MPLBACKEND"}
    manager.start_kernel(cwd=str(folder), env=inherited | variables)
    client = manager.client()
    try:
        client.start_channels()
        client.wait_for_ready(timeout=LONGEST_WAIT)
        yield Kernel(client)
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)


def pictures_in(outputs):
    found = [base64.b64decode(each.data["image/png"]) for each in outputs if "image/png" in each.get("data", {})]
    assert all(picture.startswith(b"\x89PNG") and len(picture) > 10_000 for picture in found)
    return found


def ends_in_a_figure(source):
    return bool(re.search(r"\.plot\([^()]*\)$", source))


def results_in(outputs):
    """What the cell gave, bar xarray's HTML, which has new identifiers every time."""
    return [each.data.get("image/png") or each.data["text/plain"] for each in outputs if "data" in each]


@pytest.fixture(scope="module")
def session(tmp_path_factory):
    """A kernel, its folder, and the outputs of each cell in two runs of the notebook."""
    folder = tmp_path_factory.mktemp("desk")
    with kernel_in(folder, tmp_path_factory.mktemp("jupyter")) as kernel:
        runs = [[kernel.run(cell) for cell in CELLS] for _ in range(2)]
        imports_pyplot = kernel.value("import sys; 'matplotlib.pyplot' in sys.modules")
        yield {"kernel": kernel, "folder": folder, "runs": runs, "imports_pyplot": imports_pyplot}


def test_it_is_committed_with_no_outputs_and_uses_no_magic():
    nbformat.validate(NOTEBOOK)
    assert not any(cell.get("outputs") or cell.get("execution_count") for cell in NOTEBOOK.cells)
    assert not re.search(r"^\s*[%!]|pyplot|get_ipython|display\(", "\n".join(CELLS), re.MULTILINE)


def test_its_links_lead_to_pages():
    text = "\n".join(cell.source for cell in NOTEBOOK.cells if cell.cell_type == "markdown")
    links = re.findall(r"\]\(([^)#]+)", text)
    assert links
    assert [link for link in links if not (ROOT / "docs" / link).is_file()] == []


def test_a_second_run_in_the_same_kernel_gives_the_same(session):
    first, second = session["runs"]
    assert list(map(results_in, first)) == list(map(results_in, second))


def test_it_writes_no_file_and_no_temporary_one(session):
    assert [path.relative_to(session["folder"]) for path in session["folder"].rglob("*")] == [Path("temporary")]


def test_it_gives_no_warning(session):
    texts = [each.text for run in session["runs"] for cell in run for each in cell if each.output_type == "stream"]
    assert [text for text in texts if "Warning" in text] == []


def test_each_figure_shows_once_without_pyplot(session):
    assert session["imports_pyplot"] == "False"
    assert sum(map(ends_in_a_figure, CELLS)) >= 6
    for run in session["runs"]:
        assert [len(pictures_in(outputs)) for outputs in run] == list(map(ends_in_a_figure, CELLS))


@pytest.mark.parametrize("name", ["target", "suite", "verdict", "record", "curves"])
def test_an_object_shows_itself(session, name):
    (output,) = session["kernel"].run(name)
    assert "<table" in output.data["text/html"]


@pytest.mark.parametrize("start", ["import matplotlib.pyplot as plt", "%matplotlib inline"])
def test_each_figure_still_shows_once_beside_pyplot(session, start):
    kernel = session["kernel"]
    assert len(pictures_in(kernel.run(f"{start}\nplt.plot(record.acceleration)"))) == 1
    for figure in "synth.plot(suite)", "target.plot()", "verdict.plot()":
        assert len(pictures_in(kernel.run(figure))) == 1
    assert kernel.run("figure = target.plot()") == []


def test_the_checks_come_out_as_its_words_say(session):
    pages = [each.data.get("text/html", "") for cell in session["runs"][0] for each in cell if "data" in each]
    first, second = (page for page in pages if "en1998: " in page)
    assert "FAILS 1 of its rules" in first
    assert re.search(r">FAIL</td>(<td[^>]*>[^<]*</td>)<td[^>]*>[^<]*duration", first)
    assert "every rule passes" in second
