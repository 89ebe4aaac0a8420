"""What is measured on games: scores, tallies, volatilities and a bot's strength."""
