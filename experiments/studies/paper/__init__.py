"""Every number, table and figure of the paper, on one set of games."""

from .whole import Paper, measure, passes, render

SCHEMA = Paper
__all__ = ["SCHEMA", "Paper", "measure", "passes", "render"]
