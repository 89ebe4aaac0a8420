"""How a duel, a gauntlet and a tournament are measured. They differ only in who meets whom."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from cubelab._harness.duels.scoring import Counter, Finder, Scores, Scoring
from cubelab._harness.work.runner import Runner
from cubelab._strategies.specs.spec import Spec

from ...config.schema import Config, Pass
from ...reporting.findings import Findings
from .curves import score_columns
from .playing import play


@dataclass(frozen=True)
class Pairings:
    """Some pairs of strategies, which all play the same games."""

    config: Config
    labels: list[tuple[str, str]]
    job: Scoring

    @classmethod
    def of(
        cls,
        config: Config,
        pairs: Iterable[Sequence[tuple[str, Spec]]],
        counters: Sequence[Counter] = (),
        finder: Finder | None = None,
    ) -> "Pairings":
        """Each of a pair's two players is a label and a spec. `Scoring` explains the rest."""
        labels, specs = [], []
        for (a, strategy), (b, opponent) in pairs:
            labels.append((a, b))
            specs.append(config.pair(strategy, opponent))
        return cls(config, labels, Scoring(specs, config.luck, counters, finder))

    @property
    def passes(self) -> list[Pass]:
        return [(self.config.plan, self.job)]

    def play(self, runner: Runner, findings: Findings, label: str) -> Scores:
        scores = play(runner, self.config.plan, self.job, label, findings)
        findings.about["games"] = scores.best.games
        return scores

    def rows(self, scores: Scores, first: str = "a", second: str = "b") -> Iterator[dict[str, Any]]:
        """Yield each pair's scores, with its labels in the columns `first` and `second`."""
        for pair, (a, b) in enumerate(self.labels):
            yield {first: a, second: b, **score_columns(scores, pair)}
