"""How bots, strategies and rollouts do on other people's benchmarks, by their truth."""

from .measuring import Outside, measure, passes
from .rendering import render

SCHEMA = Outside
__all__ = ["SCHEMA", "Outside", "measure", "passes", "render"]
