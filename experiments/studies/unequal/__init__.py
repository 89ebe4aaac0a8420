"""How the cube is best handled between unequal players, and what that gains."""

from .measuring import Unequal, measure, passes
from .rendering import render

SCHEMA = Unequal
__all__ = ["SCHEMA", "Unequal", "measure", "passes", "render"]
