"""Recorded games and their cached columns, on disk."""
