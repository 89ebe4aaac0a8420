"""Every strategy's distance from perfect play, and whether that distance foretells its duels."""

from .measuring import Scoreboard, measure, passes
from .rendering import render

SCHEMA = Scoreboard
__all__ = ["SCHEMA", "Scoreboard", "measure", "passes", "render"]
