"""Experiments that each answer one question of our own. They are written as `kinds` describes."""
