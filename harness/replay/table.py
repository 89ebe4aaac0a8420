"""Some recorded games under one set of stakes, over which pairs of strategies are replayed."""

from typing import cast

import numpy as np

from cubelab._strategies.arrays import Ints
from cubelab._strategies.core.positions import CubeWatch, at_cube
from cubelab._strategies.specs.spec import Spec

from ..game.games import Games
from ..game.walk import OPEN
from .flags import ALL_OPEN, View, screened, settle, with_open_level
from .seatings import Replay, replay

#: A strategy, or the flags of one that has been asked already.
Player = Spec | Ints


class Replayer:
    def __init__(self, games: Games, opener: View, second: View | None = None) -> None:
        """Each view has every turn, as if that player were on roll there. For money, one serves."""
        self.games, self._views = games, (opener, second or opener)
        self._positions = opener.positions
        self._flags: dict[Spec, Ints] = {}
        #: The strategies that have read the cube's value for money, and so are asked at each.
        self._cube_readers: set[Spec] = set()

    def flags(self, spec: Player) -> Ints:
        """Return level × turn: a player's decisions, as far as they have been worked out."""
        if not isinstance(spec, Spec):
            return spec
        if spec not in self._flags:
            watch = CubeWatch(self._positions)
            flags, seconds = (view.flags(spec) for view in self._views)
            if flags is not seconds:
                flags = np.where(self.games.seconds_turn, seconds, flags)
            if watch.was_read and not self._positions.score:
                self._cube_readers.add(spec)
            self._flags[spec] = flags
        return self._flags[spec]

    def _settle(self, spec: Spec, level: int, asked: Ints, decision: int) -> None:
        opener, second = self._views
        is_seconds = self.games.seconds_turn[asked] & (second is not opener)
        for view, rows in ((opener, asked[~is_seconds]), (second, asked[is_seconds])):
            if len(rows):
                positions = at_cube(view.positions[rows], 2**level)
                settle(spec.build(), positions, self._flags[spec][level], rows, decision)

    def _ask_until_games_end(self, spec: Spec, level: int, asked: Ints) -> None:
        """Ask a strategy that reads the cube about all that is left of some games at one cube
        level."""
        while len(self._flags[spec]) < level + 2:
            self._flags[spec] = with_open_level(self._flags[spec])
        flags, games = self._flags[spec][level], self.games
        firsts = np.full(len(games), len(flags))
        np.minimum.at(firsts, games.game[asked], asked)
        is_left = np.arange(len(flags)) >= firsts[games.game]
        if len(rows := np.flatnonzero(is_left & (flags == ALL_OPEN))):
            flags[rows] = screened(spec.build(), at_cube(self._positions[rows], 2**level))

    def _answer(self, spec: Spec, levels: Ints, asked: Ints, decision: int) -> None:
        """Work out one decision at some turns, each with the cube on its own cube level."""
        if spec in self._cube_readers:
            for level in np.unique(levels).tolist():
                self._ask_until_games_end(spec, level, rows := np.unique(asked[levels == level]))
                is_open = self._flags[spec][level, rows] & (1 << (OPEN + decision)) > 0
                self._settle(spec, level, rows[is_open], decision)
            return
        watch, levels = CubeWatch(self._positions), np.minimum(levels, len(self._flags[spec]) - 1)
        for level in np.unique(levels).tolist():
            self._settle(spec, level, np.unique(asked[levels == level]), decision)
        if watch.was_read and not self._positions.score:
            # Only its costly part reads the cube. What it has said so far holds for a cube of 1.
            self._cube_readers.add(spec)
            self._flags[spec] = with_open_level(self._flags[spec][:1])

    def replay(self, a: Player, b: Player) -> Replay:
        """Play A against B. A decision left open is worked out only if a game reaches it."""
        while True:
            played = replay(self.games, self.flags(a), self.flags(b), self._positions.rules)
            waiting = played.waiting
            seating, game = np.nonzero(waiting.row >= 0)
            if not len(game):
                return played
            rows, seat, level, decision = (column[seating, game] for column in waiting)
            # In the second seating it is B who opens.
            questions = np.column_stack([(seat + seating) % 2, decision])
            for player, its_decision in np.unique(questions, axis=0).tolist():
                alike = (questions == (player, its_decision)).all(axis=1)
                self._answer(cast(Spec, (a, b)[player]), level[alike], rows[alike], its_decision)
