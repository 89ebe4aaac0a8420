"""The net of the bot `strong`: a wide, sparse first layer under two layers of some depth."""
