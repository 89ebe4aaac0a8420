"""Reading, checking and writing experiment configs."""
