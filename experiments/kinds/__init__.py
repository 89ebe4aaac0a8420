"""The kinds of experiment. Each is a module or a package here, named after it, that has:

- `SCHEMA`, its subclass of `Config`;
- `passes(config)`, the readings of games that it will make, from which its time is foretold;
- `measure(config, lab, findings)`, which plays the games, and leaves results and tables;
- `tell(saved, report)`, which makes the prose and the figures from what was saved alone.
"""

import pkgutil
from importlib import import_module
from typing import Any

_MODULES = {module.name for module in pkgutil.iter_modules(__path__)} - {"shared"}
KINDS = sorted(name.replace("_", "-") for name in _MODULES)


def module_of(kind: str) -> Any:
    return import_module(f".{kind.replace('-', '_')}", __name__)
