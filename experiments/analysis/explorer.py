"""One page with sliders for some models. Python works out every stop, and the page only draws."""

import base64
import itertools
import json
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from cubelab._harness.machine.progress import Progress
from cubelab._strategies.core.points import Points
from cubelab._strategies.core.rules import Rules
from cubelab._strategies.errors import InputError
from cubelab._strategies.specs.spec import Spec

from .models import without_a_board

MOST_MODELS = 4
_STAKES = (1, 1.1, 1.2, 1.3, 1.4, 1.6, 1.8, 2)
#: The stops of the built-in models' first parameters, and each one's words for a newcomer.
_KNOWN = {
    "alpha": ((0, 0.02, 0.04, 0.06, 0.08, 0.1, 0.12, 0.15, 0.2, 0.25), "α, the size of a jump"),
    "x": (tuple(step / 10 for step in range(11)), "x, the life of the cube"),
}
_DRAWN_AT = np.linspace(0, 1, 101)
_POINTS_FOUND_ON = np.linspace(0, 1, 2001)
#: The page has its numbers as 16-bit integers, in units of this.
_UNIT = 1e-4
_TEMPLATE = Path(__file__).with_name("explorer.html")


class Slider(NamedTuple):
    name: str
    label: str
    stops: tuple[float, ...]
    start: float


def _slider(name: str, label: str, stops: Sequence[float], start: float) -> Slider:
    return Slider(name, label, tuple(sorted({*stops, start})), start)


def _accepts(spec: Spec, name: str, value: float) -> bool:
    try:
        setting = spec.given({name: value})
        setting.build()
        if spec.users_class:  # It declares no range, so only a trial can tell.
            without_a_board(setting).curves(_DRAWN_AT, 1.2, 1.2, Rules())
    except InputError:
        return False
    return True


def _stops_around(spec: Spec, name: str, start: float) -> list[float]:
    """Return a range from half of a value to half as much again, in whole numbers if the model
    needs those."""
    reach = abs(start) / 2 or 0.5
    stops = [float(f"{start + reach * step / 5:.4g}") for step in range(-5, 6)]
    if not isinstance(start, int) or _accepts(spec, name, start + 0.5):
        return stops
    whole = {start - 1, *map(round, stops), start + 1}
    return [stop for stop in whole if stop >= min(start, 0)]


def _parameter_slider(spec: Spec) -> Slider | None:
    """For the first number among the spec's parameters, return or else among the model's
    defaults."""
    defaults = spec.defaults() | ({"x": 0.7} if str(spec) == "janowski" else {})
    for name, start in (*spec.values, *defaults.items()):
        if isinstance(start, bool) or not isinstance(start, int | float):
            continue
        if name in _KNOWN and not (spec.file or spec.factory):
            stops, label = _KNOWN[name]
        else:
            stops, label = tuple(_stops_around(spec, name, start)), name
        return _slider(name, label, [x for x in stops if _accepts(spec, name, x)], start)
    return None


def _values(spec: Spec, w: Slider, l: Slider, rules: Rules) -> list[Any]:
    """For each W and L, return the ten points, and then the three curves."""
    model = without_a_board(spec)
    return [
        np.append(
            model.points(*pair, rules, _POINTS_FOUND_ON), model.curves(_DRAWN_AT, *pair, rules)
        )
        for pair in itertools.product(w.stops, l.stops)
    ]


def explorer_page(specs: Sequence[Spec], w: float, l: float, rules: Rules) -> str:
    """Models whose parameters have the same name and value share a slider."""
    if len(specs) > MOST_MODELS:
        raise InputError(f"--html shows at most {MOST_MODELS} models: give fewer")
    wins = _slider("W", "W, the average value of a win", _STAKES, w)
    losses = _slider("L", "L, the average cost of a loss", _STAKES, l)
    own = [_parameter_slider(spec) for spec in specs]
    sliders = list(dict.fromkeys([wins, losses, *filter(None, own)]))
    models = []
    with Progress("the page", sum(len(x.stops) if x else 1 for x in own), "settings") as progress:
        for spec, slider in zip(specs, own, strict=True):
            settings = [spec.given({slider.name: x}) for x in slider.stops] if slider else [spec]
            values = []
            for setting in settings:
                values += _values(setting, wins, losses, rules)
                progress.add(1)
            packed = np.rint(np.array(values) / _UNIT).astype("<i2").tobytes()
            others = tuple(pair for pair in spec.values if not slider or pair[0] != slider.name)
            models.append(
                {
                    "name": str(replace(spec, values=others)),
                    "slider": sliders.index(slider) if slider else None,
                    "values": base64.b64encode(packed).decode(),
                }
            )
    data = {
        "sliders": [slider._asdict() for slider in sliders],
        "models": models,
        "points": Points._fields,
        "steps": len(_DRAWN_AT),
        "unit": _UNIT,
        "rules": str(rules),
    }
    # With its < escaped, a user's name cannot end the script that holds it.
    return _TEMPLATE.read_text("utf-8").replace(
        "DATA_GOES_HERE", json.dumps(data).replace("<", "\\u003c")
    )
