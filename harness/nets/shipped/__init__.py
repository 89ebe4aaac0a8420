"""The shipped weights. Both nets are model-labelled; see docs/nets.md."""
