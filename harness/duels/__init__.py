"""What is measured on recorded games: scores, tallies, volatilities and a bot's strength."""
