"""Training `strong` by self-play."""
