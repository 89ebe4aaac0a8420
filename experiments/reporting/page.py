"""A report as one HTML file, with its figures inside, which needs no network and no script."""

import base64
from collections.abc import Mapping
from html import escape

from .report import Block, Bullets, Data, Heading, Paragraph, Report, Table
from .tables import html_table

_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #1a1a1a; max-width: 56rem; margin: 2rem auto;
  padding: 0 1rem; overflow-wrap: break-word; }
h1 { font-size: 1.7rem; line-height: 1.2; }
h1 + p { font-size: 1.1rem; }
h2 { font-size: 1.25rem; margin-top: 2rem; break-after: avoid; }
img { display: block; max-width: 100%; margin: 1rem auto; break-inside: avoid; }
figure { margin: 1rem 0; break-inside: avoid; }
figcaption { color: #444; font-size: 0.875rem; }
.table { overflow-x: auto; margin: 1rem 0; }
table { border-collapse: collapse; font-size: 0.875rem; font-variant-numeric: tabular-nums; }
th, td { padding: 0.25rem 0.6rem; text-align: left; border-bottom: 1px solid #ddd; }
th { border-bottom-color: #555; vertical-align: bottom; }
tr { break-inside: avoid; }
.data { color: #666; font-size: 0.8rem; }
@page { margin: 18mm; }
@media print {
  body { font-size: 10pt; max-width: none; margin: 0; padding: 0; }
  .table { overflow-x: visible; }
  table { font-size: 8pt; }
  th, td { padding: 0.15rem 0.35rem; }
  img { max-height: 10.5cm; }
}
"""


def _block(block: Block, captions: Mapping[str, str], drawings: Mapping[str, bytes]) -> str:
    match block:
        case Heading(text):
            return f"<h2>{escape(text)}</h2>"
        case Paragraph(text):
            return f"<p>{escape(text)}</p>"
        case Bullets(items):
            return "<ul>" + "".join(f"<li>{escape(item)}</li>" for item in items) + "</ul>"
        case Table(rows):
            return f'<div class="table">{html_table(rows)}</div>'
        case Data(names):
            files = ", ".join(f"{name}.csv" for name in names)
            return f'<p class="data">Data, in the result\'s folder: {escape(files)}</p>'
        case _:
            source = f"data:image/svg+xml;base64,{base64.b64encode(drawings[block.name]).decode()}"
            caption = escape(captions[block.name])
            image = f'<img alt="{caption}" src="{source}">'
            return f"<figure>{image}<figcaption>{caption}</figcaption></figure>"


def page(report: Report, captions: Mapping[str, str], drawings: Mapping[str, bytes]) -> str:
    """`captions` has each figure's caption, and `drawings` its SVG, by its name."""
    title = escape(report.title)
    version = report.saved.summary["versions"]["cubelab"]
    lines = [
        '<!doctype html>\n<html lang="en">\n<meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>{title}</title>\n<style>{_STYLE}</style>\n<h1>{title}</h1>",
        *(_block(block, captions, drawings) for block in report.blocks()),
        f'<p class="data">Made by cubelab {escape(version)}.</p>\n</html>\n',
    ]
    return "\n".join(lines)
