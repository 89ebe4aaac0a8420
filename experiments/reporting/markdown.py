"""A report as Markdown, for the README.md of its folder."""

from collections.abc import Mapping

from .report import Block, Bullets, Data, Heading, Paragraph, Report, Table
from .tables import escape, markdown_table


def _block(block: Block, captions: Mapping[str, str]) -> str:
    match block:
        case Heading(text):
            return f"## {escape(text)}"
        case Paragraph(text):
            return escape(text)
        case Bullets(items):
            return "\n".join(f"- {escape(item)}" for item in items)
        case Table(rows):
            return markdown_table(rows)
        case Data(names):
            return "Data: " + ", ".join(f"[{name}.csv]({name}.csv)" for name in names)
        case _:
            caption = escape(captions[block.name])
            return f"![{caption}]({block.name}.png)\n\n*{caption}*"


def markdown(report: Report, captions: Mapping[str, str], repeatable: bool) -> str:
    """`captions` has each figure's caption, by its name."""
    ending = "[summary.json](summary.json) holds the results, weights and versions."
    if repeatable:
        ending += " To repeat the run, in this folder:\n\n```sh\ncubelab run config.toml\n```"
    blocks = [_block(block, captions) for block in report.blocks()]
    return "\n\n".join([f"# {escape(report.title)}", *blocks, ending]) + "\n"
