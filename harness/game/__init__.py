"""Backgammon itself: boards, moves, dice, the cube's rules, IDs and recorded games."""
