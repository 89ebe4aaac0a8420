"""Retraining the shipped nets. Needs the `train` extra."""
