"""Playing a position out many times, to learn its equities."""
