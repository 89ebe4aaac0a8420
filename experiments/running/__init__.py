"""Loading a config, foretelling its time, running it, and comparing and printing results."""
