"""The commands `strategies` and `model`."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from . import options as o


def strategies(as_json: o.Json = False) -> None:
    """List the strategies, their parameters and their sources."""
    from dataclasses import MISSING

    from cubelab._strategies.searching.search import Searching
    from cubelab._strategies.specs.registry import ALIASES, BUILT_IN, parameters_of

    from .common import answer

    def described(cls: Any) -> dict[str, str]:
        texts = {}
        for key, (allowed, default) in parameters_of(cls).items():
            values = list(allowed.words)
            if allowed.most is not None:
                values.append(f"{allowed.least} to {allowed.most}")
            notes = [" | ".join(values)]
            if default is MISSING:
                notes.append("required")
                if key in cls.tuned:
                    notes.append(f"tuned is {cls.tuned[key]}")
            elif default is not None:
                notes.append(f"default {default}")
            texts[key] = f"{allowed.meaning} ({'; '.join(notes)})"
        return texts

    def lines(parameters: dict[str, str]) -> list[str]:
        return [f"    {key:<11} {text}" for key, text in parameters.items()]

    listed: list[dict[str, Any]] = [
        {
            "name": name,
            "description": " ".join(cls.__doc__.split()),
            "source": cls.source,
            "parameters": described(cls),
        }
        for name, cls in BUILT_IN.items()
    ]
    listed += [
        {"name": name, "description": f"Stands for {spec}.", "source": "cubelab", "parameters": {}}
        for name, spec in ALIASES.items()
    ]
    answer(
        as_json,
        {"strategies": listed, "search": described(Searching)},
        *(
            "\n  ".join([x["name"], x["description"], f"Source: {x['source']}"])
            + "".join(f"\n{line}" for line in lines(x["parameters"]))
            for x in listed
        ),
        "\n".join(["Any model can search, with these:", *lines(described(Searching))]),
        "Write one like name:key=value,key=value, or your own like file.py:Class:key=value.",
    )


def _plot(path: Path, title: str, p: Any, equities: Any, points: dict[str, float]) -> None:
    from ..reporting.drawing import equity_figure, legend_below, style
    from ..reporting.output import write_figure

    with style():
        figure, axis = equity_figure(title, p, equities)
        for (name, at), marker in zip(points.items(), "v^Ds<>", strict=False):
            axis.axvline(100 * at, color="#999999", linewidth=0.7)
            label = f"{name.replace('_', ' ').capitalize()} {at:.1%}"
            axis.plot(
                100 * at,
                0,
                marker,
                color="k",
                transform=axis.get_xaxis_transform(),
                clip_on=False,
                label=label,
            )
        legend_below(figure, 3)
        write_figure(path, figure)


def model(
    spec: Annotated[str, Argument(metavar="SPEC", help="A strategy, like jump-exact:alpha=0.08.")],
    w: Annotated[
        str, Option("--W", "--w", metavar="W", help="Average value of a win, 1 to 3.")
    ] = "1",
    l: Annotated[
        str, Option("--L", "--l", metavar="L", help="Average cost of a loss, 1 to 3.")
    ] = "1",
    p: Annotated[
        list[str] | None, Option("--p", metavar="P", help="A win probability; may be repeated.")
    ] = None,
    plot: Annotated[
        Path | None, Option("--plot", metavar="FILE", help="Draw the equities.")
    ] = None,
    jacoby: o.Jacoby = None,
    as_json: o.Json = False,
) -> None:
    """Print a model's decision points and equities."""
    from dataclasses import replace

    import numpy as np

    from cubelab._harness.users.specs import complete_spec
    from cubelab._strategies.core.rules import Rules
    from cubelab._strategies.core.spelling import parse_within
    from cubelab._strategies.core.strategy import Model
    from cubelab._strategies.errors import InputError
    from cubelab._strategies.formulas.jump import JumpExact, JumpModel

    from ..analysis.display import NO_BOARD
    from ..reporting.tables import terminal_table
    from .common import answer, read

    parsed, rules = complete_spec(spec), Rules(jacoby=bool(jacoby))
    win, loss = read("W", parse_within, w, 1, 3), read("L", parse_within, l, 1, 3)
    at = np.array([read("p", parse_within, text, 0, 1) for text in p] if p else np.arange(11) / 10)
    strategy, notes = parsed.build(), [NO_BOARD]
    if not isinstance(strategy, Model):
        raise InputError(
            f"{parsed} gives decisions, not equities, so it has no model: try `cubelab analyze`"
        )
    if isinstance(strategy, JumpModel) and isinstance(strategy.local, str):
        strategy = replace(strategy, local=None)
        notes.append(
            "There is no board to measure, so the remote volatility stands in for the local one."
        )
    equities = strategy.curves(at, win, loss, rules)
    points = strategy.points(win, loss, rules)._asdict()
    rows = [
        dict(zip(("p", *equities._fields), row, strict=True))
        for row in np.vstack([at, *equities]).T.tolist()
    ]
    document = {"spec": str(parsed), "W": win, "L": loss, "points": points, "equity": rows}
    if isinstance(strategy, JumpExact) and (solution := strategy.solution(win, loss, rules)):
        document["iterations"] = solution.iterations
        notes.append(
            "Iterations: {} for the owned and unavailable cube, {} for the centered.".format(
                *solution.iterations
            )
        )
    title = f"{parsed} (W = {win:g}, L = {loss:g})"
    if plot:
        grid = np.linspace(0, 1, 1001)
        _plot(plot, title, grid, strategy.curves(grid, win, loss, rules), points)
    answer(
        as_json,
        document,
        title,
        terminal_table(
            [{"Point": name.replace("_", " "), "P": f"{x:.2%}"} for name, x in points.items()]
        ),
        terminal_table(
            [
                {
                    key.capitalize(): f"{x:.1%}" if key == "p" else f"{x:+.4f}"
                    for key, x in row.items()
                }
                for row in rows
            ]
        ),
        *notes,
    )
