"""Training the learned net: a course on all positions, and then one on close decisions."""

from pathlib import Path

from ..nets.learned_net import LearnedNet
from ..nets.weights import Net
from . import close, general
from .checkpoints import Checkpoints


def train_learned(seed: int, effort: float, folder: Path, cores: int) -> tuple[LearnedNet, Net]:
    """Train from random weights, or go on from the state in `folder`, to the same result."""
    first, second = general.Schedule.of(seed, effort), close.Schedule.of(seed, effort)
    kept = Checkpoints(folder, (first, second))
    nets = general.train_general(first, kept, cores)
    return nets, close.train_close(second, nets, kept, cores)
