"""Who wins a match, at which scores, and whether the jump model adds anything there."""

from .measuring import MatchScoreboard, measure, passes
from .rendering import render

SCHEMA = MatchScoreboard
__all__ = ["SCHEMA", "MatchScoreboard", "measure", "passes", "render"]
