"""The SOAP optimiser (Nikhil Vyas and others): Adam, along the principal axes of the gradient."""

from collections.abc import Mapping
from typing import Any

import torch

from ..machine.compiled import target

_MOMENTUM, _SQUARES, _SPREAD = 0.95, 0.98, 0.95
#: Every so many steps the gradient's spread is sampled, and the axes are turned to follow it.
_SAMPLING, _TURNING = 4, 40
#: The spread changes quickly at first, so the axes are also turned at these steps.
_EARLY_TURNS = 4, 10, 20
#: A matrix with more weights than this is rotated in bfloat16, and its axes are turned less often.
_LARGE, _LARGE_TURNING = 100_000, 160


def in_bfloat16(wanted: bool = True) -> Any:
    """Return a context in which matrices are multiplied in bfloat16, if the processor has it."""
    return torch.autocast("cpu", torch.bfloat16, enabled=wanted and "+avx512bf16" in target()[1])


class Soap:
    """The optimiser of one matrix."""

    def __init__(self, matrix: Any, decay: float) -> None:
        self.matrix, self.decay, self.steps = matrix, decay, 0
        self._is_large = matrix.numel() > _LARGE
        # Both are along the axes, which are those of the rows and then those of the columns.
        self.momentum = torch.zeros_like(matrix)
        self.squares = torch.zeros_like(matrix)
        self.spreads = [torch.zeros(size, size) for size in matrix.shape]
        self.axes = [torch.eye(size) for size in matrix.shape]

    def _tensors(self) -> dict[str, Any]:
        sides = {
            f"{name}{i}": getattr(self, name)[i] for name in ("spreads", "axes") for i in (0, 1)
        }
        return {
            "matrix": self.matrix.data,
            "momentum": self.momentum,
            "squares": self.squares,
        } | sides

    def state(self) -> dict[str, Any]:
        """Return the matrix and all else that the next steps depend on, as arrays."""
        return {name: x.numpy() for name, x in self._tensors().items()} | {"steps": self.steps}

    def restore(self, state: Mapping[str, Any]) -> None:
        self.steps = int(state["steps"])
        for name, tensor in self._tensors().items():
            tensor.copy_(torch.from_numpy(state[name]))

    def _along_axes(self, values: Any) -> Any:
        with in_bfloat16(self._is_large):
            return (self.axes[0].T @ values @ self.axes[1]).float()

    def _as_weights(self, values: Any) -> Any:
        with in_bfloat16(self._is_large):
            return (self.axes[0] @ values @ self.axes[1].T).float()

    def _turn_axes(self) -> None:
        momentum = self._as_weights(self.momentum)
        for side, spread in enumerate(self.spreads):
            spread = spread / spread.trace().clamp(min=1e-30) + 1e-9 * torch.eye(len(spread))
            if not self.steps:
                self.axes[side] = torch.linalg.eigh(spread.double())[1].flip(1).float().contiguous()
                continue
            # One step of power iteration, with the axes kept in order of their spread.
            stretched = spread @ self.axes[side]
            order = (stretched * self.axes[side]).sum(dim=0).argsort(descending=True)
            self.squares = self.squares.index_select(side, order)
            self.axes[side] = torch.linalg.qr(stretched[:, order])[0].contiguous()
        self.momentum = self._along_axes(momentum)

    def step(self, rate: float) -> None:
        """Move the matrix against its gradient, and forget the gradient."""
        gradient, self.matrix.grad = self.matrix.grad, None
        if self.steps % _SAMPLING == 0 or self.steps < _EARLY_TURNS[-1]:
            for spread, side in zip(self.spreads, (gradient, gradient.T), strict=True):
                spread.addmm_(side, side.T, beta=_SPREAD, alpha=1 - _SPREAD)
        turning = _LARGE_TURNING if self._is_large and self.steps > _LARGE_TURNING else _TURNING
        if self.steps % turning == 0 or self.steps in _EARLY_TURNS:
            self._turn_axes()
        self.steps += 1
        gradient = self._along_axes(gradient)
        self.momentum.lerp_(gradient, 1 - _MOMENTUM)
        self.squares.lerp_(gradient * gradient, 1 - _SQUARES)
        update = self._as_weights(self.momentum / (self.squares.sqrt() + 1e-12))
        unbiased = (1 - _SQUARES**self.steps) ** 0.5 / (1 - _MOMENTUM**self.steps)
        self.matrix.data.mul_(1 - rate * self.decay).sub_(update, alpha=rate * unbiased)
