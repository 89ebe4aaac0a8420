"""Whatever judges a board: the evaluators, the nets and their weights."""
