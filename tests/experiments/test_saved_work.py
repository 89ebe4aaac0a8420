"""No number comes from before a change in what a user's strategy reads, unless they ask for it."""

import json
from pathlib import Path

import pandas as pd

import cubelab
from cubelab._harness.store.journal import journals
from support import interrupted

CONFIG = 'kind = "duel"\ngames = 100\nevaluator = "fast"\nluck = false\nstrategy = "{}"\n'
#: Arrow opens this file by itself, where Python cannot see it.
FITTED = """
import pandas as pd
import cubelab

X = pd.read_parquet("x.parquet").x[0]

class Fitted:
    def equities(self, positions):
        return cubelab.janowski_equities(positions, X)
"""


def fit(x):
    pd.DataFrame({"x": [x]}).to_parquet("x.parquet")
    Path("fitted.py").write_text(FITTED)
    Path("mine.toml").write_text(CONFIG.format("fitted.py:Fitted"))


def test_other_numbers_get_another_id_and_another_folder():
    results = []
    for x in (0.2, 0.4, 0.2):
        fit(x)
        results.append(cubelab.run("mine.toml", jobs=1))
    first, second, third = results
    assert first.id == third.id != second.id and first.folder == third.folder != second.folder
    assert cubelab.load_results(first.folder).results.equals(first.results)


def test_finished_runs_of_a_users_strategy_are_reused_only_when_asked(cli):
    def vary(*options):
        printed = cli("run", "mine.toml", "--vary", "seed=1,2", "--jobs", 1, "--json", *options)
        return [run["id"] for run in json.loads(printed.out)["runs"]], printed.err

    fit(0.2)
    old, said = vary()
    assert "--resume" not in said
    fit(0.4)
    new, said = vary()
    assert not set(old) & set(new) and "2 of the 2 runs have saved results" in said
    assert vary("--resume") == (new, "All 2 runs are finished already.\n")
    Path("mine.toml").write_text(CONFIG.format("janowski:x=0.4"))
    assert vary()[0] == (again := vary())[0] and "finished already" in again[1]


def test_a_live_duel_of_a_users_strategy_goes_on_only_when_asked(monkeypatch, caplog):
    def duel(strategy="fitted.py:Fitted", **options):
        settings = {"games": 1100, "evaluator": "fast", "luck": False, "live": True, "jobs": 1}
        return cubelab.duel(strategy, store="store", **settings, **options).ppg

    monkeypatch.setattr("cubelab._harness.duels.driving.SECONDS_BETWEEN_SAVES", 0)
    fit(0.1)
    interrupted(monkeypatch, duel, "step", after=1)
    fit(0.5)
    (journal,) = journals(Path("store"))
    saved = journal.read_bytes()
    assert (afresh := duel()) == duel("janowski:x=0.5") and "--resume" in caplog.text
    assert not journals(Path("store"))
    journal.parent.mkdir(exist_ok=True)
    journal.write_bytes(saved)
    assert duel(resume=True) < afresh  # Its first batch is that of the weaker index.
