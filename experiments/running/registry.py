"""Every value of a config's `kind`, and the module that runs it. Each is imported when needed."""

import pkgutil
from importlib import import_module
from typing import Any

from .. import kinds, studies

_MODULES = {
    module.name.replace("_", "-"): f"{package.__name__}.{module.name}"
    for package in (kinds, studies)
    for module in pkgutil.iter_modules(package.__path__)
    if module.name != "shared"
}
KINDS = sorted(_MODULES)


def module_of(kind: str) -> Any:
    return import_module(_MODULES[kind])
