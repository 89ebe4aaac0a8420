"""Strategies by name: their parameters, the text of a spec, and users' own classes."""
