"""Live games, in which strategies turn the cube as the games go."""
