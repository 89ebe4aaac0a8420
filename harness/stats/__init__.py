"""Tallies of games, and the intervals, peaks and stopping rule that come from them."""
