"""Each assumption of the paper, tested on recorded games, and what mending it alone gains."""

from .config import Assumptions
from .measuring import measure, passes
from .rendering import render

SCHEMA = Assumptions
__all__ = ["SCHEMA", "Assumptions", "measure", "passes", "render"]
