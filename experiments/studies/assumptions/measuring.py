"""Tuning each model on some games, and then scoring it, and testing the assumptions, on others."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np

from cubelab._harness.duels.assumptions import PIP_BANDS, behaviour, count_behaviour
from cubelab._harness.duels.driving import score
from cubelab._harness.duels.scoring import Scores, Scoring
from cubelab._harness.stats.peak import Peak, fit_curves, ratio_of_optima
from cubelab._harness.users.specs import parse_spec
from cubelab._harness.work.runner import Runner
from cubelab._strategies.errors import InputError
from cubelab._strategies.specs.spec import Spec

from ...config.schema import Pass
from ...kinds.shared.curves import PAPER_SCALE, Curve, save_curves, score_columns
from ...kinds.shared.playing import play
from ...reporting.findings import Findings, interval_columns
from .config import Assumptions
from .facts import measured_volatilities, note_facts
from .mends import MENDS, families

_PAPERS_ALPHA = 0.113
_PRINTED, _OF_2012, _MEASURED = "printed linear", "2012 linear", "printed, with both measured"


def _job(config: Assumptions, specs: Iterable[Spec]) -> Scoring:
    return Scoring([(spec, config.opponent) for spec in specs], config.luck)


def _swept(config: Assumptions, models: Iterable[Spec]) -> list[Spec]:
    return [model.given({"alpha": alpha}) for model in models for alpha in config.alphas]


def _with_first(first: float) -> Spec:
    return parse_spec(f"jump-linear:first={first}")


def _linear_models() -> dict[str, Spec]:
    return {_PRINTED: parse_spec("jump-linear"), _OF_2012: parse_spec("jump-linear-2012")}


def passes(config: Assumptions) -> list[Pass]:
    """Return them with typical volatilities in place of those that are yet to be measured."""
    models = [*families(0.07, np.full(len(PIP_BANDS), 0.08)).values(), *_linear_models().values()]
    tuned = _swept(config, [*models, *map(_with_first, config.firsts)])
    scored = _swept(config, [*_linear_models().values(), _with_first(0.07)])
    scored += [model.given({"alpha": config.alphas[0]}) for model in models]
    return [
        (config.tuning_plan(), _job(config, tuned)),
        (config.plan, behaviour),
        (config.plan, _job(config, scored)),
    ]


def _tune(
    config: Assumptions, runner: Runner, models: Mapping[str, Spec]
) -> tuple[dict[str, Spec], float]:
    """Return each model with its best α, and the best `first` of the printed linear model."""
    specs = _swept(config, [*models.values(), *map(_with_first, config.firsts)])
    scores = score(runner, config.tuning_plan(), _job(config, specs), "tuning").best.mean
    alphas, firsts = np.array(config.alphas), np.array(config.firsts)
    fits: Peak = fit_curves(alphas, scores.reshape(-1, len(alphas)), config.degree)
    tops = np.diagonal(fits.curves(fits.maxima))
    best_first = fit_curves(firsts, tops[None, len(models) :], 2).maxima[0]
    tuned = {
        name: model.given({"alpha": round(float(alpha), 4)})
        for (name, model), alpha in zip(models.items(), fits.maxima, strict=False)
    }
    return tuned, round(float(best_first), 4)


def _note_mends(scores: Scores, names: list[str], findings: Findings) -> None:
    rows = []
    for name, mend in MENDS.items():
        mended, unmended = names.index(mend.mended), names.index(mend.unmended)
        gain = scores.best.difference(mended, unmended).interval()
        findings.result(f"gain_{name}", gain, "mppg")
        rows.append({"mend": name, **interval_columns(gain)})
    findings.table("mends", rows)


def _note_account(
    scores: Scores, names: list[str], curves: list[Curve], findings: Findings
) -> None:
    """Say whether the two volatilities of one game explain the 1.24."""
    measured = names.index(_MEASURED)
    for name, other in (("printed", _PRINTED), ("2012", _OF_2012)):
        gain = scores.best.difference(measured, names.index(other)).interval()
        label = f"The printed model with both measured volatilities, less the {other} model"
        findings.result(f"measured_over_{name}", gain, "mppg", label)
    for name, curve in zip(("linear", "linear_2012", "with_first"), curves, strict=True):
        curve.warn(findings, "alphas")
        label = f"Best α, {curve.label}"
        findings.result(f"alpha_{name}", curve.peak.optimum, "percent", label, _PAPERS_ALPHA)
    printed, _, with_first = (curve.peak for curve in curves)
    label = "Best α of the printed model, with first tuned over without it"
    ratio = ratio_of_optima(with_first, printed)
    findings.result("scale_with_first", ratio, "ratio", label, PAPER_SCALE)


def measure(config: Assumptions, runner: Runner, findings: Findings) -> None:
    first, later, by_pips = measured_volatilities(count_behaviour(runner, config.tuning_plan()))
    if math.isnan(first):
        raise InputError("none of the games for tuning turned round: play more games")
    models, best_first = _tune(config, runner, families(first, by_pips) | _linear_models())
    for name, model in models.items():
        if dict(model.values)["alpha"] in (config.alphas[0], config.alphas[-1]):
            findings.warn(f"{name} was tuned to an edge of alphas: extend them, or play more games")
    models[_MEASURED] = _with_first(first).given({"alpha": later})
    swept = [*_linear_models().values(), _with_first(best_first)]

    job = _job(config, [*models.values(), *_swept(config, swept)])
    scores = play(runner, config.plan, job, "scores", findings)
    findings.about["games"] = games = scores.best.games
    note_facts(count_behaviour(runner, replace(config.plan, games=games)), findings)
    findings.table(
        "models",
        [
            {"model": name, "alpha": dict(spec.values)["alpha"], **score_columns(scores, i)}
            for i, (name, spec) in enumerate(models.items())
        ],
    )
    findings.about["given"] = {"first": first, "later": later, "best_first": best_first}
    _note_mends(scores, list(models), findings)

    alphas, curves = np.array(config.alphas), []
    for i, model in enumerate(swept):
        start = len(models) + i * len(alphas)
        own = replace(scores, pairs=slice(start, start + len(alphas)))
        curves.append(Curve(str(model), "alpha", alphas, own, config.degree, alphas > 0))
    _note_account(scores, list(models), curves, findings)
    save_curves(findings, "account", curves, config.opponent)
