"""How people err with the cube, what a reply gains, and which formula best survives errors."""

from .measuring import People, measure, passes
from .rendering import render

SCHEMA = People
__all__ = ["SCHEMA", "People", "measure", "passes", "render"]
