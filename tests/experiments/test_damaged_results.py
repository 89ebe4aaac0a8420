"""A result's figures depend on its files alone, and a damaged file gets one message."""

import json
import shutil

import matplotlib as mpl
import pytest

import cubelab
import support

#: Settings that researchers keep in a matplotlibrc.
OWN_SETTINGS = {
    "axes.formatter.use_mathtext": True,
    "savefig.bbox": "tight",
    "savefig.transparent": True,
    "text.usetex": True,
    "font.family": "serif",
    "xtick.labelsize": 20,
    "figure.autolayout": True,
    "axes.facecolor": "black",
}


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    config = {"kind": "gauntlet", "strategies": ["gnubg", "keith"], "opponents": ["janowski"]}
    out = tmp_path_factory.mktemp("whole")
    return cubelab.run(config, out=out, games=20, evaluator="fast", jobs=1).folder


@pytest.fixture
def result(written, tmp_path):
    return shutil.copytree(written, tmp_path / "result")


def test_a_users_matplotlib_settings_change_no_figure(cli, result, tmp_path):
    words = "figures", result, "--width", "3.4in", "--format", "png", "--out"
    cli(*words, "plain")
    with mpl.rc_context(OWN_SETTINGS):
        cli(*words, "own")
        assert mpl.rcParams["savefig.bbox"] == "tight"
    plain, own = ((tmp_path / name / "gauntlet.png").read_bytes() for name in ("plain", "own"))
    assert own == plain


def test_a_notebooks_backend_need_not_be_installed(result, monkeypatch):
    monkeypatch.setenv("MPLBACKEND", "inline-of-another-environment")
    assert "gauntlet.pdf" in support.finish(support.start("figures", result))[0]


@pytest.mark.parametrize("name", ["headlines.csv", "gauntlet.csv", "summary.json"])
def test_a_file_that_is_cut_anywhere_is_named(cli, result, name):
    whole = (result / name).read_bytes()
    line_ends = [i + 1 for i, byte in enumerate(whole[:-3]) if byte == ord("\n")]
    for length in {*range(0, len(whole) - 1, 37), *line_ends}:
        (result / name).write_bytes(whole[:length])
        with pytest.raises(cubelab.InputError, match=f"{name}: "):
            cubelab.load_results(result)
    assert name in cli("figures", result, code=2).err


@pytest.mark.parametrize(
    "damaged",
    [
        lambda data: data[:90] + b"\0" * (len(data) - 90),
        lambda data: data[:90] + b"\0" * 9 + data[99:],
        lambda data: data + b"one,more\n",
        lambda data: data.replace(b"\n", b'\n"', 1),
    ],
)
def test_other_damage_to_a_table_is_named(cli, result, damaged):
    table = result / "headlines.csv"
    table.write_bytes(damaged(table.read_bytes()))
    assert "headlines.csv: " in cli("figures", result, code=2).err


def test_a_missing_table_is_named(cli, result):
    (result / "sources.csv").unlink()
    assert "sources.csv: " in cli("figures", result, code=2).err


@pytest.mark.parametrize("key", ["format", "tables", "table_rows", "text_columns", "config"])
def test_a_summary_with_a_value_of_the_wrong_kind_is_refused(cli, result, key):
    summary = json.loads((result / "summary.json").read_text())
    (result / "summary.json").write_text(json.dumps(summary | {key: None}))
    assert "config.toml" in cli("figures", result, code=2).err


def test_files_that_windows_has_saved_again_are_read_alike(result):
    before = cubelab.load_results(result)
    for path in (result / "summary.json", result / "headlines.csv"):
        path.write_text(path.read_text().replace("\n", "\r\n") + "\r\n", "utf-8-sig", newline="")
    after = cubelab.load_results(result)
    assert after.summary == before.summary
    assert after.tables["headlines"].equals(before.tables["headlines"])
