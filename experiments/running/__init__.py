"""Loading a config, foretelling its time, and running it into a folder."""
