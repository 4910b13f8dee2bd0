"""The report in a real browser, and the numbers that its figures draw."""

from pathlib import Path
from shutil import which

import numpy as np
import pytest
from playwright.sync_api import sync_playwright

import synth
from tests.support import SMALL, G, tool

TEXT = "<img src=x onerror=alert(1)>$\\frac$&amp;"


@pytest.fixture(scope="module")
def shown():
    """The text and the number of pictures of a page that loads with no message and no request."""
    path = tool("chromium")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=which(path))

        def load(file):
            page, events, address = browser.new_page(offline=True), [], Path(file).resolve().as_uri()
            for event in ("console", "pageerror", "dialog"):
                page.on(event, lambda message: events.append(message))
            page.on("request", lambda request: request.url.startswith((address, "data:")) or events.append(request))
            page.goto(address)
            widths = page.evaluate("[...document.images].map(image => image.naturalWidth)")
            assert (events, all(widths)) == ([], True)
            return page.inner_text("body"), len(widths)

        yield load
        browser.close()


def test_a_large_ensemble_says_where_it_sampled(make, shown):
    suite = make(psd="kanai-tajimi:site=rock,rms=0.1", dt=0.04, duration=5, periods="0.2:1:9", count=10_000)
    text, pictures = shown(synth.report(suite.path))
    assert (pictures, "10,000 records" in text, f"seed = {suite.seed}" in text) == (7, True, True)
    assert "1,000 evenly spaced records of 10,000" in Path("report.html").read_text()


def test_a_matched_record_with_a_failed_check_and_a_user_s_text(make, shown, cli):
    record = synth.Record(make(**SMALL, fit="none", count=1).acceleration[0, 0], 0.02, TEXT)
    synth.match(record, target=SMALL["target"], periods="0.1:1", output=f"{TEXT}.h5", device="cpu").close()
    assert cli("report", f"{TEXT}.h5", "--code=en1998", "--t1=0.5").status == 0
    text, pictures = shown("report.html")
    assert (pictures, "en1998: FAILS" in text) == (5, True)
    assert all(place in text for place in (f"Ground motions: {TEXT}.h5", f"Record 0: {TEXT}", f"H1 from {TEXT}"))
    original = synth.plot(f"{TEXT}.h5", "traces").axes[0].lines[0]
    assert np.corrcoef(original.get_ydata(), record.acceleration)[0, 1] == pytest.approx(1)
    cli("report", f"{TEXT}.h5").assert_refused("--overwrite")


def line(figure, label):
    return next(each for each in figure.axes[0].lines if each.get_label().startswith(label)).get_xydata().T


def test_figures_draw_the_file_s_numbers(make):
    suite = make(**SMALL, components=3, count=7)
    np.testing.assert_allclose(line(synth.plot(suite.path, component="V"), "Median")[1], np.median(suite.psa[:, 2], 0))
    assert 1 < line(synth.plot(suite.path, "ratio", component=3), "Median")[1].mean() < 1.1
    assert line(synth.plot(suite.path, "tripartite"), "Target")[:, -1] == pytest.approx([1, 0.45 * G / (2 * np.pi)])
    peaks = [abs(axes.lines[0].get_ydata()).max() for axes in synth.plot(suite.path, "traces", record=5).axes]
    assert peaks == pytest.approx([suite.measures[name][5, 0] for name in ("pga", "pgv", "pgd")], rel=1e-4)


def test_the_psd_of_stationary_samples_is_the_model_s(make):
    suite = make(psd="kanai-tajimi:site=rock,rms=0.1", envelope="boxcar", count=200, seed=1)
    figure = synth.plot(suite.path, "psd")
    frequencies, density = line(figure, "Mean")
    assert np.trapezoid(density, frequencies) == pytest.approx(0.01, rel=0.05)
    np.testing.assert_allclose(density[10:], line(figure, "Model")[1][10:], rtol=0.2)


@pytest.mark.parametrize(("suffix", "start"), [("png", b"\x89PNG"), ("svg", b"<?xml"), ("pdf", b"%PDF")])
def test_single_figures(make, cli, suffix, start):
    suite = make(**SMALL, count=1)
    assert cli("plot", suite.path, "spectra", "-o", f"f.{suffix}").status == 0
    assert Path(f"f.{suffix}").read_bytes().startswith(start)
    cli("plot", suite.path, "spectra", "-o", f"f.{suffix}").assert_refused("--overwrite")
    cli("plot", suite.path, "spectrum", "-o", "g.png").assert_refused("spectra")
    cli("plot", suite.path, "psd", "--component=V", "-o", "g.png").assert_refused("H1")
