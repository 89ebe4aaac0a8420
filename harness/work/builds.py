"""Keeping the games of two builds of a bot out of one series."""

import logging
from contextlib import suppress

from cubelab._strategies.errors import InputError

from ..bots.builds import first_difference
from ..bots.registry import is_users
from ..store.files import DamageError, decode_games
from ..store.folder import Store
from ..store.series import GAMES, Series


class Builds:
    """Another build's games may be read, with a warning. They are never added to."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._foreign: dict[Series, str | None] = {}
        self.warnings: list[str] = []

    def _describe(self, series: Series, games: bytes) -> str | None:
        difference = first_difference(series.bot, decode_games(games))
        if difference and is_users(series.bot):
            raise InputError(
                f"evaluator {series.bot} has changed since its games were stored, in something "
                f"that cubelab cannot see: {difference}. Delete them with `cubelab store prune "
                f"--evaluator {series.evaluator}`, or give another folder with --store"
            )
        return difference and (
            f"the stored games of {series.bot} with seed {series.seed} come from another build of "
            f"that bot than this machine's: {difference}"
        )

    def _compare(self, series: Series) -> str | None:
        """Try the first whole shard and the last, in case the series was extended elsewhere."""
        present, tried = self._store.shards(series), set()
        for shards in (present, reversed(present)):
            for shard in shards:
                with suppress(OSError, DamageError):
                    games = self._store.load(series, shard, GAMES)[0]
                    if shard not in tried and (found := self._describe(series, games)):
                        return found
                    tried.add(shard)
                    break
        return None

    def check(self, series: Series, games: int) -> None:
        """Call this before a series' first `games` games are used."""
        first_use = series not in self._foreign
        if first_use:
            self._foreign[series] = self._compare(series)
        if self._store.to_record(series, games):
            self.require_ours(series)
        if first_use and (found := self._foreign[series]):
            self.warnings.append(f"{found}. They are used as they are; a new store would differ")
            logging.getLogger("cubelab").warning("%s", self.warnings[-1])

    def require_ours(self, series: Series) -> None:
        if found := self._foreign.get(series):
            raise InputError(
                f"{found}. The two are never mixed: ask for no more games than {self._store.root} "
                "holds, or give another folder with --store"
            )

    def require_alike(self, series: Series, games: bytes) -> None:
        """Call this for a shard that another run has just recorded."""
        self._foreign[series] = self._foreign.get(series) or self._describe(series, games)
        self.require_ours(series)
