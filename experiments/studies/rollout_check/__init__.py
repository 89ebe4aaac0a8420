"""Whether our rollouts, and the errors that a search claims, can be believed."""

from .measuring import RolloutCheck, measure, passes
from .rendering import render

SCHEMA = RolloutCheck
__all__ = ["SCHEMA", "RolloutCheck", "measure", "passes", "render"]
