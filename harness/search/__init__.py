"""Looking ahead from a board: the 21 rolls, search, exact bearoffs and GNU Backgammon."""
