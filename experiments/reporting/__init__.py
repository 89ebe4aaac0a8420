"""Reports, their tables and figures, and writing them to a folder."""
