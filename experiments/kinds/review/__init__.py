"""What the cube decisions and the checker plays of played matches and money sessions cost."""

from .measuring import Review, measure, passes
from .rendering import render
from .rows import COLUMNS, MOVE_COLUMNS

SCHEMA = Review
__all__ = ["COLUMNS", "MOVE_COLUMNS", "SCHEMA", "Review", "measure", "passes", "render"]
