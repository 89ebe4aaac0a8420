"""Several parameters at once: tuned on one seed's games, and scored on another's."""

from .measuring import Tune, measure, passes
from .rendering import render

SCHEMA = Tune
__all__ = ["SCHEMA", "Tune", "measure", "passes", "render"]
