"""Some recorded games under one set of stakes, over which pairs of strategies are replayed."""

from typing import cast

import numpy as np

from cubelab._strategies.arrays import Ints
from cubelab._strategies.core.positions import Positions
from cubelab._strategies.specs.spec import Spec

from ..game.games import Games
from .flags import View, settle_flags
from .seatings import Replay, replay

#: A strategy, or the flags of one that has been asked already.
Player = Spec | Ints


class Chair:
    """Every turn of some games, as if one player were on roll there, with that player's stakes."""

    def __init__(self, positions: Positions) -> None:
        self.positions = positions
        self._view = View(positions)
        self._flags = dict[Spec, Ints]()

    def flags(self, spec: Spec) -> Ints:
        if spec not in self._flags:
            self._flags[spec] = self._view.flags(spec.build())
        return self._flags[spec]


class Table:
    def __init__(self, games: Games, opener: Chair, second: Chair | None = None) -> None:
        """For money, both players have the same chair."""
        self.games, self._chairs = games, (opener, second or opener)
        self._flags: dict[Spec, Ints] = {}

    def flags(self, spec: Player) -> Ints:
        """Level × turn: a player's decisions, as far as they have been worked out."""
        if not isinstance(spec, Spec):
            return spec
        if spec not in self._flags:
            opener, second = (chair.flags(spec) for chair in self._chairs)
            alike = opener is second
            self._flags[spec] = (
                opener if alike else np.where(self.games.seconds_turn, second, opener)
            )
        return self._flags[spec]

    def _settle(self, spec: Spec, level: int, asked: Ints, decision: int) -> None:
        opener, second = self._chairs
        is_seconds = self.games.seconds_turn[asked] & (second is not opener)
        for chair, rows in ((opener, asked[~is_seconds]), (second, asked[is_seconds])):
            if len(rows):
                flags, positions = self._flags[spec], chair.positions[rows]
                settle_flags(spec.build(), positions, flags, level, rows, decision)

    def replay(self, a: Player, b: Player) -> Replay:
        """Play A against B. A decision left open is worked out only if a game reaches it."""
        while True:
            played = replay(
                self.games, self.flags(a), self.flags(b), self._chairs[0].positions.rules
            )
            waiting = played.waiting
            seating, game = np.nonzero(waiting.row >= 0)
            if not len(game):
                return played
            rows, seat, level, decision = (column[seating, game] for column in waiting)
            # In the second seating it is B who opens.
            questions = np.column_stack([(seat + seating) % 2, level, decision])
            for question in np.unique(questions, axis=0).tolist():
                player, its_level, its_decision = question
                asked = np.unique(rows[(questions == question).all(axis=1)])
                self._settle(cast(Spec, (a, b)[player]), its_level, asked, its_decision)
