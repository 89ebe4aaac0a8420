"""Every number, table and figure of the paper, on one set of games."""

from .whole import Paper, measure, passes, tell

SCHEMA = Paper
__all__ = ["SCHEMA", "Paper", "measure", "passes", "tell"]
