"""The bots that play the checkers and give the probabilities."""
