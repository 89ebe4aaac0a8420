"""Configs, experiments, figures, reports and the command line."""
