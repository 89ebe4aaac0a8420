"""Files of played matches and money sessions."""
