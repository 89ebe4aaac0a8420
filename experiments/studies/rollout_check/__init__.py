"""Whether our rollouts, and the warning about unfamiliar positions, can be believed."""

from .measuring import RolloutCheck, measure, passes
from .telling import tell

SCHEMA = RolloutCheck
__all__ = ["SCHEMA", "RolloutCheck", "measure", "passes", "tell"]
