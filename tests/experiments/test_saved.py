"""A report and its figures are functions of what its folder holds, and of nothing else."""

import itertools
import json
from pathlib import Path

import pytest

import cubelab
from cubelab._experiments.reporting.fitting import fit
from cubelab._experiments.reporting.look import Look
from cubelab._experiments.reporting.opening import open_result
from cubelab._experiments.running.loading import load_config
from cubelab._experiments.running.registry import KINDS
from cubelab._experiments.running.rendering import report_files, report_of
from cubelab._harness.search.program import find_program
from support import DATA, EXAMPLE, small_benchmark

MINE = "own/mine.py:Interpolating"
FEW = {"positions": 2, "trials": 36}
ALPHAS = [0.06, 0.08, 0.1, 0.12]
#: For each kind: the shipped config to start from, and what makes it small.
SMALL = {
    "assumptions": ("assumptions", {"alphas": ALPHAS, "firsts": ALPHAS[:3], "luck": False}),
    "bots": ("bots", {"bots": {"fast": 1, "strong": 0.5}, "values": ALPHAS}),
    "fit": ("clock-fit", {"games": 4, "fits": [{"strategy": MINE, "start": {"x": 0.6}}]}),
    "coverage": ("coverage", {"sizes": [20], "opponent": MINE}),
    "duel": ("duel", {"strategy": MINE + ":x=0.5"}),
    "exploit": ("exploit", {"opponent": MINE}),
    "gauntlet": ("race-rules", {"opponents": [MINE]}),
    "grade": ("grade", {"strategies": [MINE, "no-cube"], "against": "bearoffs"}),
    "live": (
        "live",
        {f"{name}.values": ALPHAS for name in ("nonlinear", "linear")}
        | {"games": 30, "linear_2012.values": [0.08, 0.1, 0.12, 0.14], "strategies": [MINE]},
    ),
    "local-volatility": ("local-volatility", {"strategies": ["jump-local"], "check_games": 2}),
    "match-equities": ("match-equities", {"checker_games": 4}),
    "match-scoreboard": (
        "match-scoreboard",
        {"rules.match": 3, "strategies": [MINE], "searching": ["janowski:plies=1"]}
        | {"search_games": 4, "games": 30},
    ),
    "model-figures": ("model-figures", {}),
    "outside": (
        "outside",
        {"file": "own/benchmark.json", "bots": ["fast", "strong-1ply"], "trials": 36}
        | {"second_look": 36},
    ),
    "paper": ("paper", {"exact.values": ALPHAS}),
    "people": (
        "people",
        {"files": ["own/match.txt", "own/other.txt"], "held_out": "other.*", "fit_games": 20}
        | {"formulas": ["janowski", MINE], "players": ["human"], "noises": [0, 0.03]},
    ),
    "remote-volatility": ("remote-volatility", {}),
    "review": ("review", {"files": ["own/match.txt"]}),
    "rollout-check": (
        "rollout-check",
        {"program": FEW, "table": FEW, "flattery": FEW, "other_bot": "strong", "ours": "learned"}
        | {"opponent": "janowski", "unfamiliar": FEW},
    ),
    "scale-factor": ("scale-factor", {"remote": 0.1}),
    "scoreboard": (
        "scoreboard",
        {"formulas": ["janowski:x=0.6"], "with_volatility": ["janowski-local"], "others": ["keith"]}
        | {"crude": ["no-cube"], "program_plies": [], "fit_games": 20, "duel_opponent": "learned"},
    ),
    "sweep": ("sweep", {"strategy": MINE, "parameter": "x", "values": ALPHAS}),
    "tournament": ("tournament", {"strategies": [MINE, "gnubg", "keith"]}),
    "tune": ("tune-janowski-local", {"rounds": 1, "leave_ranges": False}),
    "unequal": (
        "unequal",
        {"other_prs": [], "fit_games": 60, "match_prs": [3], "match_games": 4, "models": [MINE]},
    ),
}


def shown_texts(figure):
    """The texts that are drawn. Ticks beyond the ends of an axis have labels too, which are not."""
    texts = [*figure.texts, *(text for legend in figure.legends for text in legend.get_texts())]
    for panel in figure.axes:
        texts += [panel.title, *panel.texts]
        if panel.get_legend():
            texts += panel.get_legend().get_texts()
        for axis in (panel.xaxis, panel.yaxis) if panel.axison else ():
            low, high = sorted(axis.get_view_interval())
            ticks = [tick for tick in axis.get_major_ticks() if low <= tick.get_loc() <= high]
            ticks = ticks[: len(axis.get_majorticklocs())]
            texts += [axis.label, *(label for t in ticks for label in (t.label1, t.label2))]
    return [text for text in texts if text.get_visible() and text.get_text().strip()]


def assert_readable(figure, name):
    texts, page = shown_texts(figure), figure.bbox.padded(1)
    boxes = [(text.get_text(), text.get_window_extent()) for text in texts]
    assert len(texts) > 5 and min(text.get_fontsize() for text in texts) >= 6
    assert not [
        (name, text) for text, box in boxes if not all(page.contains(*c) for c in box.corners())
    ]
    pairs = itertools.combinations(boxes, 2)
    assert not [(name, a, b) for (a, one), (b, other) in pairs if one.padded(-1).overlaps(other)]


@pytest.mark.parametrize("kind", KINDS)
def test_a_report_is_told_again_from_its_folder_alone_and_fits_a_column(kind):
    if kind == "rollout-check":
        try:
            find_program()
        except cubelab.InputError:
            pytest.skip("GNU Backgammon is not installed")
    Path("own").mkdir()
    Path("own/mine.py").write_text(EXAMPLE.read_text())
    Path("own/benchmark.json").write_text(json.dumps(small_benchmark()))
    Path("own/match.txt").write_bytes((DATA / "played" / "match.mat").read_bytes())
    Path("own/other.txt").write_bytes((DATA / "played" / "luck.mat").read_bytes())
    name, settings = SMALL[kind]
    cubelab.run(name, overrides={"games": 60, "evaluator": "fast", **settings}, out="out", jobs=1)
    Path("own/mine.py").unlink()
    Path("out/config.toml").unlink()
    saved = open_result(Path("out"))
    assert saved.config["kind"] == kind
    files = report_files(report_of(saved), repeatable=True)
    assert files == {name: Path("out", name).read_bytes() for name in files}
    assert {path.name for path in Path("out").glob("*.png")} <= set(files)
    assert b"../own/" not in files["README.md"]
    with (look := Look(3.4)).style():
        for name, draw in report_of(saved).pictures():
            fit(figure := draw(look))
            assert_readable(figure, name)


def test_a_users_text_reads_back_as_it_was():
    names = ["NA", "-5", "=x", "007", "True"]

    def classes(positions):
        return [names[pips % len(names)] for pips in positions.pips[:, 0]]

    cubelab.duel("no-cube", games=100, evaluator="fast", jobs=1, classes=classes, out="out")
    assert set(cubelab.load_results("out").tables["classes"]["class"]) == set(names)
    summary = json.loads(Path("out/summary.json").read_text())
    del summary["text_columns"]  # As the first release wrote it.
    Path("out/summary.json").write_text(json.dumps(summary))
    Path("out/classes.csv").write_text(Path("out/classes.csv").read_text().replace("\n-5", "\n'-5"))
    assert set(cubelab.load_results("out").tables["classes"]["class"]) == set(names)


def test_a_sweep_of_another_strategy_is_not_judged_by_the_papers_claim(cli):
    cli("init", "sweep")
    starter = load_config("sweep.toml")
    assert (starter.title, starter.result, starter.paper) == ("", "optimum", None)
    changed = {"strategy": "jump-linear", "values": ALPHAS, "games": 60, "evaluator": "fast"}
    found = cubelab.run("sweep-nonlinear", overrides=changed, out="out", jobs=1)
    assert found.results.paper.isna().all()
    assert any("not compared with the paper" in text for text in found.summary["warnings"])
    assert Path("out/README.md").read_text().startswith("# jump-linear: alpha")
