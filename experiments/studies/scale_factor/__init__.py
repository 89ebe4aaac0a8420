"""The paper's factor of 1.24, in both of its senses."""

from .config import ScaleFactor
from .measuring import measure, passes
from .rendering import render

SCHEMA = ScaleFactor
__all__ = ["SCHEMA", "ScaleFactor", "measure", "passes", "render"]
