"""A result's figures, tables and captions, as a paper needs them."""

import re
import shutil
import subprocess
from pathlib import Path

import pytest
from matplotlib.text import Text

import cubelab
from cubelab._experiments.reporting.drawing import OPEN_END
from cubelab._experiments.reporting.latex import latex_table
from cubelab._experiments.reporting.tables import interval, plus_minus, with_error
from cubelab._harness.stats.samples import Interval
from support import DATA, ROOT

GAMES = {"games": 200, "evaluator": "fast", "jobs": 1, "luck": False}
HOSTILE = r"[1] 50% a_b & $x$ #2 {\input{no}} ~^ <α> --|"


@pytest.fixture(scope="module")
def swept(tmp_path_factory):
    """A sweep that stops short of its optimum, so that its interval is open above."""
    folder = tmp_path_factory.mktemp("swept")
    values = [0, 0.1, 0.2, 0.3, 0.4]
    cubelab.sweep("janowski", "x", values, degree=2, out=folder, **GAMES | {"games": 1000})
    return cubelab.load_results(folder)


def texts(figure):
    return [" ".join(text.get_text().split()) for text in figure.findobj(Text) if text.get_text()]


def test_a_headlines_unit_is_true_of_its_value_and_the_figure_as_shown_is_beside_it():
    cubelab.duel("no-cube", out="money", **GAMES)
    found = cubelab.load_results("money")
    (row,) = found.tables["headlines"].itertuples()
    assert row.value == pytest.approx(found.results.value["ppg"])
    assert (row.unit, row.shown_unit) == ("points per game", "mppg")
    assert float(row.shown) == pytest.approx(1000 * row.value, abs=0.005)
    shown = f"{row.shown} mppg ({row.shown_low} to {row.shown_high})"
    assert shown in Path("money/README.md").read_text()


def test_a_matchs_scores_say_that_they_are_not_points():
    config = {"kind": "tournament", "strategies": ["gnubg", "no-cube"], "rules": {"match": 2}}
    found = cubelab.run(config, **GAMES | {"games": 10})
    assert set(found.tables["pairs"].score_unit) == {"fraction of a match"}


def test_an_estimate_is_rounded_to_its_error():
    assert interval(Interval(1.12634, 1.0712, 1.1818), "ratio").rounded == "1.13 (1.07 to 1.18)"
    fine = interval(Interval(0.1, 0.099988, 0.100012), "percent")
    assert fine.rounded == "10.0000% (9.9988 to 10.0012)"
    assert with_error(-0.22914, 0.03006).rounded == "-229 ± 30"
    assert plus_minus(12.34, 4.56).rounded == "12 ± 5"


def test_users_text_is_escaped_and_the_table_compiles():
    table = latex_table([{"Strategy": HOSTILE}, {"Strategy": "* star"}], HOSTILE)
    assert r"50\% a\_b \& \$x\$ \#2 \{\textbackslash{}input\{no\}\}" in table
    if not shutil.which("pdflatex"):
        pytest.skip("LaTeX is not installed")
    Path("page.tex").write_text(
        rf"\documentclass{{article}}\begin{{document}}{table}\end{{document}}"
    )
    subprocess.run(["pdflatex", "-halt-on-error", "page.tex"], check=True, capture_output=True)


def test_every_table_of_the_report_is_written_with_its_caption(cli, swept):
    cli("figures", swept.folder, "--no-titles", "--label", "janowski=J_1, x=?", "--out", "out")
    tables = sorted(Path("out").glob("*.tex"))
    assert len(tables) == (swept.folder / "report.html").read_text().count("<table>")
    assert r"Best x, J\_1, x=? &" in Path("out/headlines.tex").read_text()
    captions = Path("out/captions.md").read_text()
    assert all(f"## {path.name}" in captions for path in (*tables, Path("sweep.pdf")))
    assert "These bars are narrower" in captions and "bot fast" in captions and swept.id in captions


def test_without_titles_only_names_stay_in_a_figure(swept):
    labels = {"janowski:x=0.7": "the baseline", "janowski": "Janowski", "x": "Efficiency"}
    figure = swept.figures("3.4in", titles=False, labels=labels, residuals=False)["sweep"]
    words = {text for text in texts(figure) if re.search("[a-z]", text)}
    assert words == {"Janowski", "Efficiency", "Score against the baseline (mppg)"}
    assert len(figure.axes) == 1 and figure.get_figwidth() == 3.4
    assert "Janowski: best at" in figure.caption
    figure.savefig("mine.pdf")
    assert b"/Type3" not in Path("mine.pdf").read_bytes()


def test_a_sentence_in_a_label_moves_to_the_caption():
    found = cubelab.load_results(ROOT / "results" / "race-rules")
    figure = found.figures(titles=False)["gauntlet"]
    assert "Score (mppg, logarithmic beyond 1)" in texts(figure)
    assert "Bars are 95% intervals." in figure.caption


def test_an_open_end_has_an_arrow(swept):
    assert swept.results.high["optimum"] == float("inf")
    panel = swept.figures()["sweep"].axes[0]
    arrows = [line for line in panel.lines if line.get_gid() == OPEN_END]
    assert [(line.get_marker(), line.get_xdata()[-1]) for line in arrows] == [(">", 0.4)]


def test_a_result_of_the_first_release_gives_its_tables(cli):
    cli("figures", DATA / "result-format-1", "--out", "out")
    assert r"ppg & $-$229 mppg ($-$288 to $-$170)" in Path("out/headlines.tex").read_text()


def test_a_label_that_looks_like_a_number_or_a_word_renames_only_its_strategy(cli):
    strategies = {"1": "janowski", "A": "janowski:x=0.2", "best": "gnubg"}
    found = cubelab.run({"kind": "tournament", "strategies": strategies}, **GAMES)
    new = {"1": "Janowski", "A": "Early", "best": "Formula"}
    named = {"kind": "tournament", "strategies": {new[x]: spec for x, spec in strategies.items()}}
    direct = cubelab.run(named, **GAMES)
    assert texts(found.figures(labels=new)["tournament"]) == texts(direct.figures()["tournament"])
    cli("figures", found.folder, "--out", "renamed", *(f"--label={x}={new[x]}" for x in new))
    cli("figures", direct.folder, "--out", "direct")
    for table in Path("direct").glob("*.tex"):
        assert Path("renamed", table.name).read_text() == table.read_text()
    assert "called 'A'" in cli("figures", found.folder, "--label", "1=A", code=2).err


def test_a_rounded_zero_has_no_sign():
    nearly_level = interval(Interval(-0.00002, -0.00049, 0.00046), "mppg")
    assert nearly_level.rounded == "0.0 mppg (-0.5 to +0.5)"
    assert with_error(-0.000002, 0.0005) == "0.00 ± 0.50"
    assert with_error(-0.00002, 0.00048).rounded == "0.0 ± 0.5"


def test_the_tables_of_a_study_hold_no_sign_that_latex_does_not_know(cli):
    cli("figures", ROOT / "results" / "assumptions-jacoby", "--out", "out")
    tables = "".join(path.read_text() for path in Path("out").glob("*.tex"))
    assert r"\Phi" in tables and tables.isascii()
