"""The models against other people's programs and published tables."""

import numpy as np
import pandas as pd
import pytest

from cubelab._experiments.studies.model_figures.rendering import cube_life_text
from cubelab._strategies.core.rules import Rules
from cubelab._strategies.formulas.exact import solve
from cubelab._strategies.formulas.linear import LinearModel, implied_cube_life
from support import DATA, strategy

EQUITIES = pd.read_csv(DATA / "jump-equities.csv")
STAKES = (1, 1.25, 1.5, 1.75, 2)


def points(spec, w, l):
    return strategy(spec).points(w, l, Rules())


@pytest.mark.parametrize(("key", "rows"), list(EQUITIES.groupby(["model", "W", "L", "alpha"])))
def test_equities_match_the_authors_code(key, rows):
    (model, _, jumps), (w, l, alpha) = key[0].partition("-"), key[1:]
    spec = f"jump-{model}:alpha={alpha}" + (f",jumps={jumps}" if jumps else "")
    ours = np.transpose(strategy(spec).curves(rows.p.to_numpy(), w, l, Rules()))
    tolerance = {"linear": 1e-6, "exact": 5e-4, "nonlinear": 3e-3}[model]
    assert ours == pytest.approx(
        rows[["centered", "owned", "unavailable"]].to_numpy(), abs=tolerance
    )


@pytest.mark.parametrize(
    "row", list(pd.read_csv(DATA / "jump-exact-points.csv").itertuples(index=False))
)
def test_exact_points_match_the_authors_code(row):
    assert solve(row.W, row.L, row.alpha, row.jumps).points[:6] == pytest.approx(row[4:], abs=1e-3)


@pytest.mark.parametrize("name", ["janowski", "janowski-closed"])
@pytest.mark.parametrize(
    ("w", "l", "takes"),
    [(1, 1, (0.250, 0.214, 0.200)), (2, 1, (0.167, 0.150, 0.143)), (1, 2, (0.500, 0.450, 0.429))],
)
def test_take_points_match_janowskis_tables(name, w, l, takes):
    assert [points(f"{name}:x={x}", w, l).take for x in (0, 2 / 3, 1)] == pytest.approx(
        takes, abs=5e-4
    )


def test_janowskis_two_forms_differ_in_the_initial_double_but_not_the_redouble():
    mixed, closed = points("janowski:x=0.7", 1, 1), points("janowski-closed:x=0.7", 1, 1)
    assert (mixed.double, closed.double) == pytest.approx((0.6981, 0.6890), abs=1e-4)
    assert mixed.redouble == pytest.approx(closed.redouble)


def test_all_50_cells_match_the_papers_tables():
    first = """0.69/0.69 0.75/0.66 0.78/0.64 0.79/0.62 0.80/0.59
               0.66/0.75 0.73/0.73 0.77/0.72 0.78/0.70 0.79/0.69
               0.64/0.78 0.72/0.77 0.76/0.76 0.78/0.74 0.79/0.73
               0.62/0.79 0.70/0.78 0.74/0.78 0.77/0.77 0.78/0.76
               0.59/0.80 0.69/0.79 0.73/0.79 0.76/0.78 0.78/0.78"""
    second = """1.00 1.00 1.00 1.00 1.00  0.84 0.87 0.88 0.88 0.89  0.69 0.73 0.76 0.77 0.78
                0.53 0.60 0.63 0.65 0.66  0.38 0.47 0.51 0.53 0.55"""
    assert [
        cube_life_text(*implied_cube_life(w, l, 0.1)) for l in STAKES for w in STAKES
    ] == first.split()
    assert [
        cube_life_text(*implied_cube_life(w, w, a))[:4]
        for a in (0, 0.05, 0.1, 0.15, 0.2)
        for w in STAKES
    ] == second.split()


def test_the_cash_point_is_the_papers_formula():
    w, l, a = 1.3, 1.1, 0.12
    s = w + l + 0.5
    printed = (l + 1) / s - a * (w - 0.5) / (2 * (2 * l * w + 2 * l - w - 1) - a * s)
    assert LinearModel(w, l, a, a).cash == pytest.approx(printed)


def test_implied_indexes_give_janowski_the_linear_models_take_redouble_and_cash_points():
    x1, x2 = implied_cube_life(1.4, 1.1, 0.1)
    refined, linear = (
        points(f"janowski:x1={x1},x2={x2}", 1.4, 1.1),
        points("jump-linear:alpha=0.1", 1.4, 1.1),
    )
    for name in ("take", "redouble", "cash"):
        assert getattr(refined, name) == pytest.approx(getattr(linear, name), abs=1e-5)


def test_the_2012_model_drops_two_factors_from_the_centered_equity():
    w, l, a = 1.3, 1.1, 0.1
    s, line = w + l + 0.5, LinearModel(w, l, a, a, as_2012=True).centered
    assert line((l + 1) / s) == pytest.approx(1 - a / 6 * s / (w - 0.5))
    assert line((l - 0.5) / s) == pytest.approx(-1 + a / 6 * s / (l - 0.5))
