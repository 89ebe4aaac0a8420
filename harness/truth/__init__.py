"""Decisions whose right answers are known, and what a strategy or a player loses on them."""
