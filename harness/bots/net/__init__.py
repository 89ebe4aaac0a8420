"""The small integer nets: their weights, their arithmetic and the move search."""
