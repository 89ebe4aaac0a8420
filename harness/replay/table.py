"""Some recorded games under one set of stakes, over which pairs of strategies are replayed."""

from typing import cast

import numpy as np

from cubelab._strategies.arrays import Ints
from cubelab._strategies.core.positions import at_cube
from cubelab._strategies.specs.spec import Spec

from ..game.games import Games
from .flags import View, settle
from .seatings import Replay, replay

#: A strategy, or the flags of one that has been asked already.
Player = Spec | Ints


class Table:
    def __init__(self, games: Games, opener: View, second: View | None = None) -> None:
        """Each view has every turn, as if that player were on roll there. For money, one serves."""
        self.games, self._views = games, (opener, second or opener)
        self._flags: dict[Spec, Ints] = {}

    def flags(self, spec: Player) -> Ints:
        """Rung × turn: a player's decisions, as far as they have been worked out."""
        if not isinstance(spec, Spec):
            return spec
        if spec not in self._flags:
            flags, seconds = (view.flags(spec) for view in self._views)
            if flags is not seconds:
                flags = np.where(self.games.seconds_turn, seconds, flags)
            self._flags[spec] = flags
        return self._flags[spec]

    def _settle(self, spec: Spec, rung: int, asked: Ints, decision: int) -> None:
        opener, second = self._views
        is_seconds = self.games.seconds_turn[asked] & (second is not opener)
        for view, rows in ((opener, asked[~is_seconds]), (second, asked[is_seconds])):
            if len(rows):
                positions = at_cube(view.positions[rows], 2**rung)
                settle(spec.build(), positions, self._flags[spec][rung], rows, decision)

    def replay(self, a: Player, b: Player) -> Replay:
        """Play A against B. A decision left open is worked out only if a game reaches it."""
        rules = self._views[0].positions.rules
        while True:
            played = replay(self.games, self.flags(a), self.flags(b), rules)
            waiting = played.waiting
            seating, game = np.nonzero(waiting.row >= 0)
            if not len(game):
                return played
            rows, seat, rung, decision = (column[seating, game] for column in waiting)
            # In the second seating it is B who opens.
            questions = np.column_stack([(seat + seating) % 2, rung, decision])
            for question in np.unique(questions, axis=0).tolist():
                player, its_rung, its_decision = question
                asked = np.unique(rows[(questions == question).all(axis=1)])
                self._settle(cast(Spec, (a, b)[player]), its_rung, asked, its_decision)
