import codecs
import json
from contextlib import suppress
from pathlib import Path

import pytest
import tomli_w
from hypothesis import given, settings
from hypothesis import strategies as st

from cubelab._experiments.running.loading import (
    SHIPPED,
    load_config,
    resolved,
    shipped_names,
)
from cubelab._experiments.running.registry import KINDS
from cubelab._harness.users.files import spelt_in
from cubelab._strategies.errors import InputError
from support import EXAMPLE

CLEAN = """# café
kind = "sweep"
games = 100000
luck = false
strategy = "jump-linear"
parameter = "alpha"
values = [0.05, 0.091, 0.1, 0.15]
[rules]
cube_limit = 64
"""


def load(content, **overrides):
    Path("c.toml").write_bytes(content if isinstance(content, bytes) else content.encode())
    return load_config("c.toml", overrides)


@pytest.mark.parametrize(
    "saved",
    [
        *(CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-32", "cp1252")),
        codecs.BOM_UTF16_BE + CLEAN.encode("utf-16-be"),
        CLEAN.replace("\n", "  \t\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.upper(),
        CLEAN.replace(" = ", "\u00a0=\u00a0").replace("_", "-"),
        CLEAN.replace('"sweep"', "“sweep”"),
        *(CLEAN.replace("0.091", text) for text in ("9.1%", '"9.1%"', "9.1 %", ".091")),
        *(
            CLEAN.replace("100000", text)
            for text in ("100k", '"100K"', "100,000", '"100,000"', "100 000", "1e5", "0.1M")
        ),
    ],
)
def test_a_config_as_people_save_it_is_the_clean_one(saved):
    assert load(saved) == load(CLEAN)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("0.091", "9.1", "values: alpha: 9.1 is out of range.*write 9.1% or 0.091"),
        ("0.091", "0,091", "line 7.*decimal comma"),
        ("0.091", '"0,091"', "values: .*decimal comma: write 0.091"),
        ("100000", "100.000", "games: .*ambiguous"),
        ("100000", "1", "games: .*from 2 to"),
        ("100000", "1e12", "games: .*100,000,000"),
        ("games", "gmaes", "unknown key 'gmaes': did you mean 'games'"),
        ("cube_limit", "cubelimit", "rules: unknown key.*did you mean 'cube_limit'"),
        ("64", "48", "rules.cube_limit: .*power of two"),
        ("luck", "Games", "games is given twice"),
        ('"alpha"', '"alfa"', "parameter: .*did you mean 'alpha'"),
        ('"sweep"', '"swep"', "did you mean 'sweep'"),
        ("0.05, ", "", "degree: .*needs 4 values"),
        ("[0.05, 0.091, 0.1, 0.15]", "{from = 0, to = 1, step = 1e-9}", "limit of 1,000"),
        ("[0.05, 0.091, 0.1, 0.15]", "[" * 5000, "nests"),
        ("# café", "#" * 2**20, "over the limit"),
        ("luck = false", "target_se = 2", "write 2mppg"),
    ],
    ids=lambda text: text[:20],
)
def test_a_mistake_is_named_with_its_file_field_and_fix(old, new, words):
    with pytest.raises(InputError, match=f"c.toml.*{words}"):
        load(CLEAN.replace(old, new))


def test_a_config_from_windows_may_have_a_title_in_its_code_page():
    assert load(CLEAN.replace("# café", 'title = "Müller"').encode("cp1252")).title == "Müller"


def test_all_errors_are_reported_at_once():
    with pytest.raises(InputError) as caught:
        load(CLEAN.replace("games", "game").replace("0.091", "9.1").replace("false", '"maybe"'))
    assert str(caught.value).count("\n  - ") == 3


#: The one that is left out needs a program that may not be installed.
SELF_CONTAINED = [name for name in shipped_names() if name != "against-gnubg"]


@pytest.mark.parametrize("name", SELF_CONTAINED)
def test_a_shipped_config_resolves_to_one_that_reads_back_the_same(name):
    config = load_config(name)
    assert load(tomli_w.dumps(resolved(config, spelt_in(Path())))) == config


def test_the_papers_parts_share_its_games_and_can_be_overridden():
    config = load_config("paper", {"games": "2k", "rules.jacoby": True, "Linear.degree": 4})
    parts = [getattr(config, name) for name in config.parts()]
    assert {(part.games, part.rules.jacoby) for part in parts} == {(2000, True)}
    assert [part.degree for part in parts[:5]] == [3, 4, 3, 3, 3]


def test_a_strategy_file_is_relative_to_its_config():
    Path("deep").mkdir()
    Path("deep/own.py").write_text(EXAMPLE.read_text())
    Path("deep/c.toml").write_text('kind = "duel"\nstrategy = "own.py:Thresholds"')
    assert (
        resolved(load_config("deep/c.toml"), spelt_in(Path("runs/c")))["strategy"]
        == "../../deep/own.py:Thresholds"
    )


@pytest.mark.parametrize("kind", KINDS)
def test_init_writes_a_starter_that_passes_the_check_and_replaces_nothing(cli, kind):
    cli("init", kind)
    quick = "--games", 8, "--jobs", 1, *["--set", "bots={fast = 1}"] * (kind == "bots")
    quick += ("--match", 3) * (kind == "match-scoreboard")
    check = "run", f"{kind}.toml", "--check", "--set", "seed=3", "--store", "s", "--json"
    checked = json.loads(cli(*check, *quick).out)
    assert (checked["config"]["kind"], checked["config"]["seed"]) == (kind, 3)
    assert checked["seconds"] > 0 or checked["untimed"]
    assert (checked["games_to_record"] > 0) == (
        kind not in ("model-figures", "grade", "outside", "review", "rollout-check")
    )
    assert not Path("s").exists() and not Path("runs").exists()
    assert "exists already" in cli("init", kind, code=2).err


values = st.recursive(
    st.booleans()
    | st.integers(-9, 2**40)
    | st.floats()
    | st.text(max_size=5)
    | st.sampled_from(["gnubg", "9%", "duel"])
    | st.dates(),
    lambda inner: (
        st.lists(inner, max_size=4)
        | st.dictionaries(
            st.sampled_from(["from", "to", "step", "alpha", "strategy", "fast"]), inner
        )
    ),
    max_leaves=6,
)


@settings(max_examples=400)
@given(st.sampled_from(SELF_CONTAINED), st.data())
def test_any_value_in_any_field_gives_a_config_or_our_own_error(name, data):
    fields = resolved(config := load_config(name), spelt_in(Path()))
    fields[data.draw(st.sampled_from(sorted(type(config).model_fields)))] = data.draw(values)
    with suppress(InputError):
        assert load(tomli_w.dumps(fields)).plan.games >= 2


@settings(max_examples=300)
@given(
    st.integers(0, 700),
    st.integers(0, 9),
    st.binary(max_size=6) | st.text("\"'[]{}=,.%#\\\n 0k").map(str.encode),
)
def test_any_edit_of_a_file_gives_a_config_or_our_own_error(at, cut, inserted):
    text = (SHIPPED / "sweep-linear.toml").read_bytes()
    with suppress(InputError):
        assert load(text[:at] + inserted + text[at + cut :]).kind == "sweep"
