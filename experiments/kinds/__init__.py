"""One module for each kind of experiment, each with a `run(config, lab, report)`."""
