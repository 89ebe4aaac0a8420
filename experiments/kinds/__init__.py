"""The general kinds of experiment. Each is a module or a package here, named after it, that has:

- `SCHEMA`, its subclass of `Config`;
- `passes(config)`, the readings of games that it will make, from which its time is foretold;
- `measure(config, runner, findings)`, which plays the games, and leaves results and tables;
- `render(saved, report)`, which makes the prose and the figures from what was saved alone.
"""
