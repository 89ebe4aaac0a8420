"""Positions and probabilities, as people paste them and as spreadsheets save them."""
