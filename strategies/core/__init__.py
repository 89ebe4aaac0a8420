"""Positions, rules and stakes, and what a strategy is."""
