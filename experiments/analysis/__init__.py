"""Cube analysis of a player's own positions."""
