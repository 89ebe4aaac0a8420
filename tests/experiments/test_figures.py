"""The command `figures`, and the two pages, which are opened in a real browser."""

import json
import os
import re
import shutil
from pathlib import Path

import matplotlib.image
import numpy as np
import pytest
from playwright.sync_api import sync_playwright

import cubelab
from cubelab._experiments.kinds.shared.curve_reports import curve_figure, saved_curves
from cubelab._experiments.reporting.look import Look
from cubelab._experiments.reporting.opening import open_result
from support import EXAMPLE

HOSTILE = "<script>window.ran=1</script> & $x$ <b>"


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    folder = tmp_path_factory.mktemp("result")
    config = {
        "kind": "bots",
        "title": HOSTILE,
        "games": 200,
        "strategy": "janowski",
        "parameter": "x",
    }
    config |= {"values": np.arange(5, 10) / 10, "bots": {"fast": 1, "strong": 1}}
    return cubelab.run(config, out=folder, jobs=1).folder


@pytest.fixture(scope="module")
def browser():
    if not (program := shutil.which("chromium") or shutil.which("chromium-browser")):
        if os.environ.get("CI"):
            pytest.fail("Chromium is not installed")
        pytest.skip("Chromium is not installed")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


@pytest.fixture
def opened(browser):
    """Open a file, with no network. It must ask for no other file, and raise no error."""
    page, faults, asked = browser.new_context(offline=True).new_page(), [], []
    page.on("pageerror", faults.append)
    page.on("request", lambda request: asked.append(request.url))

    def open_file(path):
        page.goto(Path(path).absolute().as_uri())
        return page

    yield open_file
    assert not faults and len([url for url in asked if not url.startswith("data:")]) == 1


def test_figures_are_drawn_again_at_a_columns_width_without_a_store(cli, result, monkeypatch):
    monkeypatch.setenv("CUBELAB_STORE", "nowhere")
    for kind in ("pdf", "svg", "png"):
        cli("figures", result, "--width", "8.636cm", "--format", kind, "--out", "out")
    pdf = Path("out/bots.pdf").read_bytes()
    assert float(re.search(rb"/MediaBox \[ 0 0 ([\d.]+)", pdf)[1]) == pytest.approx(3.4 * 72)
    assert b"/FontFile2" in pdf and b"/Type3" not in pdf
    assert 'width="244.8pt"' in Path("out/bots.svg").read_text()
    assert matplotlib.image.imread("out/bots.png").shape[1] > 300 * 3.4
    assert not Path("nowhere").exists()


def test_by_default_they_are_the_reports_own_and_titles_can_go(cli, result):
    listed = json.loads(cli("figures", result, "--format", "png", "--json").out)["figures"]
    assert listed == [str(result / "figures" / "bots.png")]
    assert Path(listed[0]).read_bytes() == (result / "bots.png").read_bytes()
    for titles in ("--titles", "--no-titles"):
        cli("figures", result, "--format", "svg", titles, "--out", "out")
        assert ("in each bot" in Path("out/bots.svg").read_text()) == (titles == "--titles")


def test_two_curves_differ_in_more_than_colour(result):
    panel = curve_figure(Look(), "", saved_curves(open_result(result), "bots")).axes[0]
    fits = [line for line in panel.lines if len(line.get_xdata()) == 101]
    assert len({line.get_linestyle() for line in fits}) == 2
    assert len({bars.lines[0].get_marker() for bars in panel.containers}) == 2


def test_what_cannot_be_drawn_says_why(cli, result):
    shutil.copytree(result, "edited")
    Path("edited/bots-bands.csv").write_text("value\n1\n")
    for words, message in {
        (result, "--label", "janowski"): "is not OLD=NEW",
        (result, "--label", "nobody=Some", "--out", "out"): "renames nothing",
        ("edited",): "not as they were written",
        ("absent",): "summary.json",
        (result, "--width", "wide"): "like 3.4in",
        (result, "--width", "86"): "out of range",
        (result, "--format", "jpg"): "choose from pdf, svg, png",
    }.items():
        assert message in cli("figures", *words, code=2).err
    assert not Path("out").exists()


def test_an_out_that_looks_like_a_page_is_told_where_the_page_is(cli):
    duel = "duel", "gnubg", "keith", "--games", 9, "--evaluator", "fast", "--jobs", 1
    assert str(Path("x.html/report.html")) in cli(*duel, "--out", "x.html").err
    assert Path("x.html/report.html").is_file()


def test_the_report_opens_by_itself_and_prints_and_users_text_stays_text(opened, result):
    page = opened(shutil.copy(result / "report.html", "sent.html"))
    assert page.title() == page.inner_text("h1") == HOSTILE
    assert page.evaluate("window.ran") is None and page.locator("b, script").count() == 0
    assert page.eval_on_selector_all("img", "all => all.map(each => each.naturalWidth > 0)") == [
        True
    ]
    finding = (result / "README.md").read_text().split("\n\n")[1]
    assert page.inner_text("h1 + p") == finding
    page.emulate_media(media="print")
    page.set_viewport_size({"width": 660, "height": 900})  # A4, less its margins.
    assert page.evaluate("document.documentElement.scrollWidth") <= 660


def test_the_sliders_show_pythons_points_and_curves(cli, opened):
    Path("<i>.py").write_text(EXAMPLE.read_text())
    specs = "jump-nonlinear:alpha=0.091", "jump-linear:alpha=0.091", "<i>.py:Interpolating"
    cli("model", *specs, "--W", 1.25, "--html", "models.html")
    page = opened("models.html")
    sliders = page.locator("input[type=range]")
    assert sliders.count() == 4 and "<i>.py:Interpolating" in page.inner_text("#key")

    def check(w, l, alpha, x):
        assert page.locator("output").all_inner_texts() == [f"{v:g}" for v in (w, l, alpha, x)]
        now = [spec.replace("0.091", str(alpha)) for spec in specs[:2]] + [f"{specs[2]}:x={x}"]
        for name in ("take", "double", "redouble", "cash"):
            cells = page.locator(f"tr[data-point={name}] td").all_inner_texts()[1:4]
            ours = [100 * cubelab.points(spec, w, l)[name] for spec in now]
            assert [float(cell.rstrip("%")) for cell in cells] == pytest.approx(ours, abs=0.07)
        at = [word for p in (0.3, 0.75) for word in ("--p", p)]
        rows = json.loads(cli("model", now[0], "--W", w, "--L", l, *at, "--json").out)["equity"]
        for state, line in zip(
            ("centered", "owned", "unavailable"), page.locator("polyline").all(), strict=False
        ):
            heights = [float(xy.split(",")[1]) for xy in line.get_attribute("points").split()]
            drawn = (390 - np.take(heights, [30, 75])) / 380 * (w + l + 0.2) - l - 0.1
            assert drawn == pytest.approx([row[state] for row in rows], abs=1e-4)

    check(1.25, 1, 0.091, 0.7)
    for slider, key in zip(sliders.all(), ("End", "ArrowRight", "ArrowLeft", "Home"), strict=True):
        slider.press(key)
    check(2, 1.1, 0.08, 0.35)
