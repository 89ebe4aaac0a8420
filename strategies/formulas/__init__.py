"""The models that are formulas: Janowski's, the jump models and the race counts."""
