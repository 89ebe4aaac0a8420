"""The paper's Figures 3 to 7 and its tables, none of which needs a game."""

from .measuring import ModelFigures, measure, passes
from .rendering import render

SCHEMA = ModelFigures
__all__ = ["SCHEMA", "ModelFigures", "measure", "passes", "render"]
