"""Boards, bots, recorded games, replay and statistics."""
