"""What the cube decisions of played matches and money sessions cost."""

from .measuring import COLUMNS, Review, measure, passes
from .telling import tell

SCHEMA = Review
__all__ = ["COLUMNS", "SCHEMA", "Review", "measure", "passes", "tell"]
