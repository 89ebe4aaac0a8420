"""The strategies that look at the board: the learned model, search and GNU Backgammon."""
