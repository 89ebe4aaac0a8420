"""The figure of a model's equities, with its decision points."""

from collections.abc import Mapping

from cubelab._strategies.arrays import Floats
from cubelab._strategies.core.positions import Equities

from ..reporting.drawing import equity_figure
from ..reporting.fitting import legend_below
from ..reporting.look import Drawing, Look


def model_figure(
    look: Look, title: str, p: Floats, equities: Equities, points: Mapping[str, float]
) -> Drawing:
    figure, axis = equity_figure(look, title, p, equities)
    on_the_axis = {"transform": axis.get_xaxis_transform(), "clip_on": False}
    for (name, at), marker in zip(points.items(), "v^Ds<>", strict=False):
        axis.axvline(100 * at, color="#999999", linewidth=0.7)
        label = f"{name.replace('_', ' ').capitalize()} {at:.1%}"
        axis.plot(100 * at, 0, marker, color="k", label=label, **on_the_axis)
    legend_below(figure, 3)
    return figure
