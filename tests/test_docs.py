"""The manual's examples run, its links lead somewhere, and its figures are those in results/."""

import csv
import json
import os
import re
import shlex
from doctest import ELLIPSIS, OutputChecker
from itertools import pairwise
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

from cubelab._experiments.cli.publish import PUBLISHED
from cubelab._experiments.running.loading import load_config, resolved
from cubelab._harness.nets.weights import shipped_hash
from cubelab._harness.rollouts.player_errors import MEASURED
from cubelab._harness.users.files import UserFile, spelt_in
from support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
RESULTS = ROOT / "results"
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


#: What each command must print, in any example. A text block after one is checked too, in full.
GISTS = {
    "analyze": r"No double +Double, take|Roller away, by opponent away",
    "duel": r"A (scores [+-][\d.]+|wins [\d.]+%) ± [\d.]+",
    "exploit": r"the best reply gains [+-][\d.]+ m",
    "grade": r"Equity lost \(mppg\)[\s\S]+\d ± \d",
    "init": r"Wrote \S+\. Edit it",
    "model": r"take +[\d.]+%|Take points",
    "play": r"Wrote \S+, in which A has \d+ points",
    "rate": r"scores [+-][\d.]+ ± [\d.]+ points a game",
    "record": r"holds [\d,]+ games",
    "review": r"Total PR +Checker PR +Cube PR",
    "rollout": r"[+-][\d.]+ ± [\d.]+",
    "run": r"is valid\.",
    "store": r"fast|whole|Would delete",
}
_CHECK = ["--check", "--games", 8, "--jobs", 1]
SHORTER = {
    "exploit": ["--games", 200],
    "run": _CHECK,
    "duel": ["--games", 200],
    "rollout": ["--trials", 36, "--jobs", 1],
}


def blocks(page):
    return re.findall(r"^```(python|sh|toml|text)\n(.*?)^```", page.read_text(), re.M | re.S)


def run_commands(cli, code):
    printed = ""
    for program, *words in (shlex.split(line, comments=True) for line in code.splitlines()):
        if program == "cubelab":
            words = [str(ROOT / x) if x.startswith("tests/") else x for x in words]
            said = cli(*words, *SHORTER.get(words[0], [])).out
            assert re.search(GISTS[words[0]], said) and not re.search(r"\bnan\b", said), said
            printed += said
    return printed


@pytest.mark.parametrize("page", list(filter(blocks, PAGES)), ids=lambda page: page.name)
def test_the_examples_run_and_print_what_the_page_says(page, cli, capsys):
    namespace, printed = {"__name__": "__main__"}, ""
    for (language, code), (following, _) in pairwise([*blocks(page), ("", "")]):
        if saved := re.match(r"# (\w+\.py)\n", code):
            Path(saved[1]).write_text(code)
        elif language == "python":
            exec(code, namespace)
            printed = capsys.readouterr().out
            assert following == "text", "The page must show what this prints."
        elif language == "toml":
            Path("example.toml").write_text(code)
            run_commands(cli, "cubelab run example.toml")
        elif language == "sh":
            printed = run_commands(cli, code)
        else:
            assert OutputChecker().check_output(code, printed, ELLIPSIS), printed


def test_the_manual_stays_short():
    assert len(list((ROOT / "docs").iterdir())) <= 16
    assert sum(len(page.read_text().split()) for page in PAGES) <= 25_000


def test_the_wrapper_of_a_pytorch_model_plays(cli):
    torch = pytest.importorskip("torch")
    (code,) = (code for _, code in blocks(ROOT / "docs" / "own.md") if "torch" in code)
    Path("torch_bot.py").write_text(code)
    # A net that only counts pips.
    weight, pips = torch.zeros(6, 50), torch.arange(1.0, 26) / 20
    weight[0] = torch.cat([pips, -pips])
    torch.save({"1.weight": weight, "1.bias": torch.tensor([0.0, -3, -6, 0, -3, -6])}, "net.pt")
    rated = cli("rate", "torch_bot.py:Bot:weights=net.pt", "--games", 20, "--jobs", 1, "--json")
    assert json.loads(rated.out)["high"] < 0


def shown(notebook):
    """Return the words of all the outputs, and the number of pictures."""
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    words = "".join(x.get("text") or x.data["text/plain"] + " " for x in outputs).split()
    return words, sum("image/png" in output.get("data", ()) for output in outputs)


def test_the_tutorial_shows_what_it_prints_and_its_model_beats_janowski():
    path = ROOT / "docs" / "tutorial.ipynb"
    notebook = NotebookClient(nbformat.read(path, 4), timeout=400, record_timing=False).execute()
    for cell in notebook.cells:
        if "outputs" in cell:  # Progress goes to standard error, and differs from run to run.
            cell.outputs = [output for output in cell.outputs if output.get("name") != "stderr"]
    if os.environ.get("CUBELAB_WRITE_TUTORIAL"):
        nbformat.write(notebook, path)
    assert shown(nbformat.read(path, 4)) == shown(notebook), (
        "Set CUBELAB_WRITE_TUTORIAL=1 to renew it."
    )
    assert shown(notebook)[1] == 1
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    scores = re.findall(r"(\S+) ± (\S+) mppg", "".join(x.get("text", "") for x in outputs))
    whole, over_control, quiet, _, volatile = (float(gain) / float(se) for gain, se in scores)
    assert min(whole, over_control, quiet, volatile) > 2


@each_page
def test_the_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_every_quoted_estimate_is_one_that_a_published_report_prints():
    reports = "".join(path.read_text() for path in RESULTS.glob("*/README.md"))
    text = " ".join(" ".join(page.read_text() for page in PAGES).split())
    quoted = re.findall(r"[+-]?[\d.]+(?:%| mppg)? \([+-]?[\d.]+ to [+-]?[\d.]+\)", text)
    assert len(quoted) > 12
    assert [estimate for estimate in quoted if f" {estimate}" not in reports] == []


def test_the_readmes_table_is_the_papers_table_of_claims():
    def rows(path):
        lines = (line.split(" | ") for line in path.read_text().splitlines())
        return {
            cells[0]: (cells[1].split(" ±")[0], cells[2], cells[-1])
            for cells in lines
            if len(cells) > 3 and " to " in cells[2]
        }

    ours = rows(PAGES[0])
    assert len(ours) >= 9
    assert ours.items() <= rows(RESULTS / "paper" / "README.md").items()


def test_every_quoted_pr_is_one_that_the_report_on_the_benchmarks_prints():
    report = re.sub(" +", " ", (RESULTS / "outside" / "README.md").read_text())
    pages = (ROOT / "README.md", ROOT / "docs" / "grades.md")
    quoted = re.findall(r"\d\.\d\d ± \d\.\d\d\b", "".join(page.read_text() for page in pages))
    assert len(quoted) > 12
    assert [pr for pr in quoted if f"| {pr} |" not in report] == []


def test_the_errors_that_a_rollout_quotes_are_those_of_the_outside_report():
    with (RESULTS / "outside" / "rollouts.csv").open() as file:
        rows = {(row["bot"], row["phase"]): row for row in csv.DictReader(file)}
    for bot, by_phase in MEASURED.items():
        for phase, quoted in zip(("contact", "race"), by_phase, strict=True):
            measured = [float(rows[bot, phase][name]) for name in ("double", "take")]
            assert quoted == pytest.approx(measured, abs=0.0005)


@pytest.mark.parametrize("name", PUBLISHED)
def test_the_published_results_come_from_the_shipped_configs_and_weights(name, monkeypatch):
    monkeypatch.setattr("cubelab._harness.users.specs.find_program", lambda: "not needed here")
    monkeypatch.chdir(ROOT)
    published = load_config(RESULTS / name / "config.toml")
    shipped = load_config(name, PUBLISHED[name][1])

    def spell(file):  # A result has its own copy of any code.
        return file.source.decode() if isinstance(file, UserFile) else spelt_in(ROOT)(file)

    assert resolved(published, spell) == resolved(shipped, spell)
    summary = json.loads((RESULTS / name / "summary.json").read_text())
    for net in {"fast", *summary["nets"]}:
        assert summary["nets"][net] == shipped_hash(net)
