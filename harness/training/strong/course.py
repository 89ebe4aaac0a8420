"""A course of training, in rounds. While the net learns, it plays and labels the next round.

The first course starts from random weights, with the shipped net as its first teacher. Each later
one needs only the weights that the last one left, so a long training can move between machines.
The first rounds of a later course only label, since a good net that learns from few labels fits
their noise, and forgets more than it gains.
"""

import logging
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

import numpy as np

from cubelab._strategies.arrays import Floats, Ints
from cubelab._strategies.errors import InputError

from ...nets.deep.weights import NetSet, arrays_of, matrices_of, net_set_of, quantize, widths_of
from ...nets.weights import UNIT_BITS, WEIGHT_BITS, PruningNet, aligned_copy, fixed
from ...store.journal import Journal
from .calibration import calibrated
from .evaluation import EvaluationLearner, grown, learn_pairs, random_evaluation_net
from .pruning import learn_rankings, pruning_learner, random_pruning_net
from .residuals import residuals
from .self_play import Lesson, Pairs, Rankings, lesson

#: The widths of the hidden layers, for contact and for races.
WIDTHS = (1024, 128, 64), (256, 64, 64)
ROUNDS = 64
#: A round's games. Then its steps, and the rows of each: for contact, and for races.
_GAMES = 3000
_NET_STEPS, _NET_ROWS = (200, 40), (6144, 2048)
_PRUNING_STEPS, _PRUNING_ROWS = (80, 20), (512, 256)
_RATE = 6e-3
_CALIBRATION_GAMES = 16_000
#: The first course's rounds grow to full size over this many, since its first games are nonsense.
_INFANCY = 6
#: In this share of the first course, the shipped net gives the labels. Untaught is far slower.
_TAUGHT = 0.25
#: The share of a later course's rounds that only label.
_ONLY_LABELLING = 0.2
#: A net of a million weights fits the noise of its labels, unless it has ten million of them.
_LONGEST_MEMORY = 100  # In rounds.
_SLICES = 64  # A batch is this many runs of examples, each from a round of its own.
_SMOOTHING = 0.02  # Labels come from a running mean of the weights, which is the less noisy.

Examples = TypeVar("Examples", Pairs, Rankings)
_log = logging.getLogger("cubelab")


@dataclass(frozen=True)
class Schedule:
    seed: int
    course: int  # Counted from 1.
    rounds: int
    size: float  # Of a round, as a share of the full size.

    @classmethod
    def of(cls, seed: int, course: int, effort: float) -> "Schedule":
        size = min(effort, 1) ** (2 / 3)
        return cls(seed, course, max(3, round(ROUNDS * effort / size)), size)

    @property
    def first_round(self) -> int:
        """Return the first round in which the net learns."""
        return 0 if self.course == 1 else int(_ONLY_LABELLING * self.rounds)

    def maturity(self, number: int) -> float:
        """Return a value from near 0 in the first round of all, up to 1."""
        return min((number + 1) / _INFANCY, 1) ** 2 if self.course == 1 else 1

    def scaled(self, amount: int, least: int) -> int:
        return max(least, round(amount * self.size**0.5))

    def games(self, number: int) -> int:
        return max(20, round(_GAMES * self.size * self.maturity(number)))

    def is_taught(self, number: int) -> bool:
        return self.course == 1 and number < _TAUGHT * self.rounds

    def remembered(self, number: int) -> range:
        """Return the rounds that a round learns from: the latest, whose labels are the best."""
        earlier = 2 * number // 3 if self.course == 1 else number
        return range(number - min(earlier, _LONGEST_MEMORY), number + 1)

    def rate(self, rounds_done: float) -> float:
        """Return the learning rate. Each course halves it, to keep more of the earlier ones."""
        warming = (rounds_done - self.first_round) / (0.5 if self.course == 1 else 8)
        cooling = (1 - rounds_done / self.rounds) / 0.6
        return _RATE / 2.0 ** (self.course - 1) * min(0.02 + warming, cooling, 1)


def _draw(pool: Sequence[Examples], rows: int, rng: np.random.Generator) -> Examples:
    runs = []
    for index in rng.integers(len(pool), size=_SLICES):
        chosen = rng.integers(len(pool[index].keys)) + np.arange(rows // _SLICES)
        runs.append([column.take(chosen, axis=0, mode="wrap") for column in pool[index]])
    return type(pool[0])(*map(np.concatenate, zip(*runs, strict=True)))


def _starting_weights(start: NetSet | None, rng: np.random.Generator) -> tuple[list[Any], ...]:
    """Return each phase's evaluation net, and each phase's pruning net."""
    if start is None:
        nets = [random_evaluation_net(widths, rng) for widths in WIDTHS]
        return nets, [random_pruning_net(rng) for _ in WIDTHS]
    pruning_nets = zip(
        start.pruning_net.first / 2**UNIT_BITS, start.pruning_net.last / 2**WEIGHT_BITS, strict=True
    )
    return [matrices_of(net) for net in start.nets], list(pruning_nets)


def _flattened(parts: Mapping[str, Mapping[str, Any]]) -> dict[str, Any]:
    return {f"{prefix}/{name}": x for prefix, part in parts.items() for name, x in part.items()}


def _part(piece: Mapping[str, Any], prefix: str) -> dict[str, Any]:
    """Undo `_flattened` for one part."""
    return {name.partition("/")[2]: x for name, x in piece.items() if name.startswith(f"{prefix}/")}


class _Course:
    """A course's state, which is saved at the end of each round."""

    def __init__(
        self,
        schedule: Schedule,
        start: NetSet | None,
        widths: Sequence[int] | None,
        journal: Journal,
    ) -> None:
        self.schedule, self._journal, self.done = schedule, journal, schedule.first_round
        if start and widths:
            start = grown_net_set(start, widths, schedule.seed)
        nets, pruning_nets = _starting_weights(start, np.random.default_rng(schedule.seed))
        self.nets = list(map(EvaluationLearner, nets))
        self.pruning_nets = [pruning_learner(*weights) for weights in pruning_nets]
        self.smooth: list[list[Floats]] = [[m.copy() for m in net.weights()] for net in self.nets]
        self.lessons: dict[int, Lesson] = {}
        if state := journal.read("state"):
            self._restore(state)

    def _restore(self, state: Mapping[str, Any]) -> None:
        self.done = int(state["done"])
        for number, learner in enumerate((*self.nets, *self.pruning_nets)):
            learner.restore(_part(state, f"learner{number}"))
        self.smooth = [list(_part(state, f"mean{phase}").values()) for phase in (0, 1)]
        for number in self.schedule.remembered(self.done):
            if not self._read_lesson(number):
                raise InputError(
                    "the unfinished run is damaged: delete its folder, NAME.unfinished"
                )
        _log.info("going on after round %d", self.done)

    def _read_lesson(self, number: int) -> bool:
        """Take a round's lesson from the journal, and return whether it was there."""
        if piece := self._journal.read(f"round-{number}"):
            pairs = [Pairs(**_part(piece, f"pairs{phase}")) for phase in (0, 1)]
            rankings = [Rankings(**_part(piece, f"rankings{phase}")) for phase in (0, 1)]
            self.lessons[number] = Lesson(
                pairs, rankings, float(piece["residual"]), piece["misjudged"]
            )
        return number in self.lessons

    def net_set(self) -> NetSet:
        first, last = map(
            np.array,
            zip(*(pruning_net.weights() for pruning_net in self.pruning_nets), strict=True),
        )
        last = last[:, :-1, 0]
        pruning_net = PruningNet(
            aligned_copy(fixed(first, UNIT_BITS)), aligned_copy(fixed(last, WEIGHT_BITS))
        )
        nets = quantize(self.smooth[0]), quantize(self.smooth[1])
        return net_set_of(arrays_of(NetSet(nets, pruning_net)))  # That packs them, for speed.

    def arrays(self, net_set: NetSet) -> dict[str, Ints]:
        """Return what the file of these weights holds."""
        return arrays_of(net_set) | {"courses": np.array(self.schedule.course)}

    def label(self, net_set: NetSet, earlier: int, number: int) -> Lesson:
        """Return a round's lesson. Some games start near what an `earlier` round misjudged."""
        schedule = self.schedule
        rng = np.random.default_rng([schedule.seed, schedule.course, number, 0])
        misjudged = self.lessons[earlier].misjudged if earlier >= 0 else np.zeros((0, 2, 25), int)
        return lesson(net_set, schedule.games(number), schedule.is_taught(number), misjudged, rng)

    def label_first_rounds(self, net_set: NetSet, cores: int) -> None:
        """Label the rounds up to the first in which the net learns, two at a time."""
        rounds = range(self.schedule.first_round + 1)
        with ThreadPoolExecutor(cores) as threads:
            for first in rounds[::2]:
                numbers = [x for x in rounds[first : first + 2] if not self._read_lesson(x)]
                lessons = threads.map(partial(self.label, net_set, first - 1), numbers)
                for number, new in zip(numbers, lessons, strict=True):
                    self.take_in(number, new)

    def take_in(self, number: int, new: Lesson) -> None:
        self.lessons[number] = new
        parts = {f"pairs{phase}": x._asdict() for phase, x in enumerate(new.pairs)}
        parts |= {f"rankings{phase}": x._asdict() for phase, x in enumerate(new.rankings)}
        others = {"residual": new.residual, "misjudged": new.misjudged}
        self._journal.write(f"round-{number}", _flattened(parts) | others)
        _log.info("round %d of %d: residual %.4f", number, self.schedule.rounds, new.residual)

    def save(self) -> None:
        parts = {f"learner{i}": x.state() for i, x in enumerate((*self.nets, *self.pruning_nets))}
        for phase, matrices in enumerate(self.smooth):
            parts[f"mean{phase}"] = {str(layer): matrix for layer, matrix in enumerate(matrices)}
        self._journal.write("state", _flattened(parts) | {"done": self.done})
        # `--from` can read this piece's file.
        self._journal.write("weights", self.arrays(self.net_set()))
        for number in set(self.lessons) - set(self.schedule.remembered(self.done)):
            del self.lessons[number]
            self._journal.drop(f"round-{number}")

    def learn(self, phase: int) -> None:
        schedule, net = self.schedule, self.nets[phase]
        rng = np.random.default_rng([schedule.seed, schedule.course, self.done, 1 + phase])
        lessons = [self.lessons[number] for number in schedule.remembered(self.done)]
        growth = max(schedule.maturity(self.done), 0.1) ** 0.5
        pairs = [each.pairs[phase] for each in lessons if len(each.pairs[phase].keys)]
        steps = schedule.scaled(round(growth * _NET_STEPS[phase]), 1) if pairs else 0
        rows = schedule.scaled(round(growth * _NET_ROWS[phase]), _SLICES)
        share = _SMOOTHING / schedule.maturity(self.done)
        for step in range(steps):
            learn_pairs(net, _draw(pairs, rows, rng), schedule.rate(self.done + step / steps))
            for mean, weights in zip(self.smooth[phase], net.weights(), strict=True):
                mean += min(share, 0.2) * (weights - mean)

        rankings = [each.rankings[phase] for each in lessons if len(each.rankings[phase].keys)]
        steps = schedule.scaled(_PRUNING_STEPS[phase], 1) if rankings else 0
        rows = schedule.scaled(_PRUNING_ROWS[phase], _SLICES)
        for step in range(steps):
            rate = schedule.rate(self.done + step / steps)
            learn_rankings(self.pruning_nets[phase], _draw(rankings, rows, rng), rate)


def grown_net_set(net_set: NetSet, widths: Sequence[int], seed: int) -> NetSet:
    """Return the same nets with one for contact that has these widths, and plays as before."""
    (contact, race), old = net_set.nets, widths_of(net_set.nets[0])
    if len(widths) < len(old) or any(map(int.__lt__, widths, old)):
        raise InputError(
            f"--widths: a net can only grow, and this one has {','.join(map(str, old))}: give at "
            "least those"
        )
    contact = quantize(grown(matrices_of(contact), widths, np.random.default_rng(seed)))
    return net_set._replace(nets=(contact, race))


def train_strong(
    seed: int,
    effort: float,
    start: dict[str, Ints] | None,
    widths: Sequence[int] | None,
    journal: Journal,
    cores: int,
) -> dict[str, Ints]:
    """Give one course to the weights in `start`, or to random ones, and return the new weights.

    With `widths`, the net for contact first grows to them. An interrupted course goes on from
    its state in the journal, to the same result.
    """
    schedule = Schedule.of(seed, 1 if start is None else int(start["courses"]) + 1, effort)
    net_set = None if start is None else net_set_of(start)
    course = _Course(schedule, net_set, widths, journal)
    if not course.lessons:
        # A net that has just grown plays as it did before, when it was quicker.
        course.label_first_rounds(net_set or course.net_set(), cores)
    with ThreadPoolExecutor(1) as thread:
        while course.done < schedule.rounds:
            labelling = thread.submit(course.label, course.net_set(), course.done, course.done + 1)
            if cores == 1:
                labelling.result()
            for phase in (0, 1):
                course.learn(phase)
            course.done += 1
            course.take_in(course.done, labelling.result())
            course.save()
    trained = calibrated(course.net_set(), round(_CALIBRATION_GAMES * schedule.size), seed, cores)
    for kind, residual in residuals(trained, schedule.scaled(300, 5)).items():
        _log.info("residual in %s: %.4f", kind, residual)
    return course.arrays(trained)
