"""One strategy against another, for money or in matches."""

from cubelab._harness.work.lab import Lab

from ...config.schema import Pass
from ...reporting.findings import Findings
from ...reporting.report import Report
from ...reporting.saved import Saved
from . import matches, money
from .config import Duel

SCHEMA = Duel


def _as_played(config: Duel) -> Duel:
    strategy, _ = config.pair(config.strategy, config.opponent)
    return config.model_copy(update={"strategy": strategy})


def passes(config: Duel) -> list[Pass]:
    return [(config.plan, (matches if config.rules.match else money).job(_as_played(config)))]


def measure(config: Duel, lab: Lab, findings: Findings) -> None:
    (matches if config.rules.match else money).measure(_as_played(config), lab, findings)
    if config.where:
        findings.document["where"] = findings.about["where"]


def tell(saved: Saved, report: Report) -> None:
    (matches if saved.config["rules"].get("match") else money).tell(saved, report)
