"""The shipped weights. All the nets are model-labelled; see docs/engine.md."""
