"""What the cube decisions of played matches and money sessions cost."""

from .measuring import Review, measure, passes
from .telling import tell

SCHEMA = Review
__all__ = ["SCHEMA", "Review", "measure", "passes", "tell"]
