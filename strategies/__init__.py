"""Cube models and strategies: pure functions from positions to equities and decisions."""
