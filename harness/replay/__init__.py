"""Strategies at play: over recorded games or live, and with the luck taken out."""
