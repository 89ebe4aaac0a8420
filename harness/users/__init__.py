"""Users' own Python files, and the specs that name them."""
