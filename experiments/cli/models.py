"""The commands `strategies` and `model`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from . import options as o

if TYPE_CHECKING:
    from cubelab._strategies.specs.spec import Spec


def strategies(as_json: o.Json = False) -> None:
    """List the strategies, their parameters and their sources."""
    from dataclasses import MISSING

    from cubelab._strategies.searching.edge import WithEdge
    from cubelab._strategies.searching.fallible import Fallible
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
        {
            "strategies": listed,
            "search": described(Searching),
            "errors": described(Fallible),
            "edge": described(WithEdge),
        },
        *(
            "\n  ".join([x["name"], x["description"], f"Source: {x['source']}"])
            + "".join(f"\n{line}" for line in lines(x["parameters"]))
            for x in listed
        ),
        "\n".join(["Any model can search, with these:", *lines(described(Searching))]),
        "\n".join(
            ["Any strategy can misjudge its chances, with these:", *lines(described(Fallible))]
        ),
        "\n".join(["Any model can allow for unequal players:", *lines(described(WithEdge))]),
        "Write one like name:key=value,key=value, or your own like file.py:Class:key=value.",
    )


def _by_score(
    specs: "list[Spec]",
    documents: list[dict[str, Any]],
    scores: str,
    met: str | None,
    as_json: bool,
) -> None:
    import logging

    from cubelab._harness.users.specs import ignores_score
    from cubelab._strategies.core.rules import Rules
    from cubelab._strategies.core.scores import MOST_AWAY
    from cubelab._strategies.core.spelling import parse_count

    from ..analysis import models, score_tables
    from .common import answer, read, read_fields

    length = read("scores", parse_count, scores, 1, MOST_AWAY)
    rules, paragraphs = Rules(match=length, **read_fields({"met": met})), []
    for spec, document in zip(specs, documents, strict=True):
        if warning := ignores_score(spec):
            logging.getLogger("cubelab").warning("%s", warning)
        model, w, l = models.without_a_board(spec), document["W"], document["L"]
        document["scores"] = score_tables.score_rows(model, w, l, rules, length)
        paragraphs += [f"{models.model_title(document)}, in {rules}"]
        paragraphs += score_tables.score_paragraphs(document["scores"])
    answer(as_json, documents[0] if len(specs) == 1 else {"models": documents}, *paragraphs)


def model(
    specs: Annotated[
        list[str], Argument(metavar="SPEC...", help="Models, like jump-exact:alpha=0.08.")
    ],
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
    html: Annotated[
        Path | None, Option("--html", metavar="FILE", help="Write a page with sliders.")
    ] = None,
    scores: Annotated[
        str | None,
        Option("--scores", metavar="N", help="Give its tables for match scores, up to N away."),
    ] = None,
    jacoby: o.Jacoby = None,
    met: o.Met = None,
    as_json: o.Json = False,
) -> None:
    """Print some models' decision points and equities, or put them on a page with sliders."""
    import numpy as np

    from cubelab._harness.users.specs import complete_spec
    from cubelab._strategies.core.rules import Rules
    from cubelab._strategies.core.spelling import parse_within
    from cubelab._strategies.errors import InputError

    from ..analysis import models
    from ..analysis.explorer import explorer_page
    from ..reporting.output import check_file, write_file
    from .common import answer, read

    parsed = [complete_spec(spec) for spec in specs]
    rules = Rules(jacoby=bool(jacoby))
    win = read("W", parse_within, w, 1, 3)
    loss = read("L", parse_within, l, 1, 3)
    at = np.array([read("p", parse_within, text, 0, 1) for text in p] if p else np.arange(11) / 10)
    documents = [models.model_document(spec, win, loss, at, rules) for spec in parsed]
    if scores is not None:
        if plot or html or jacoby:
            raise InputError(
                "--scores prints tables for matches: take out --plot, --html and --jacoby"
            )
        return _by_score(parsed, documents, scores, met, as_json)
    if met:
        raise InputError("--met is for matches: give --scores too, like --scores 7, or take it out")
    if plot:
        if len(parsed) > 1:
            raise InputError("--plot draws one model: give one, or compare them with --html")
        from ..analysis.model_figure import model_figure
        from ..reporting.output import write_figure

        grid, title = np.linspace(0, 1, 1001), models.model_title(documents[0])
        curves = models.without_a_board(parsed[0]).curves(grid, win, loss, rules)
        write_figure(plot, model_figure, title, grid, curves, documents[0]["points"])
    if html:
        if html.is_file() and html.suffix.lower() not in (".html", ".htm"):
            raise InputError(f"--html would replace {html}: give a name that ends in .html")
        check_file(html, force=True)
        write_file(html, explorer_page(parsed, win, loss, rules).encode())
        paragraphs = [f"Wrote {html}. Open it in a browser."]
    else:
        pairs = zip(parsed, documents, strict=True)
        paragraphs = [text for pair in pairs for text in models.model_paragraphs(*pair)]
    answer(as_json, documents[0] if len(parsed) == 1 else {"models": documents}, *paragraphs)
