"""The Muon optimiser (Keller Jordan and others), in a number format that suits the processor.

PyTorch's own always works in bfloat16, which is over ten times slower where that is emulated.
"""

from typing import Any

import torch

from ..machine.compiled import target

FORMATS = torch.float32, torch.bfloat16
_MOMENTUM = 0.95
_QUINTIC = 3.4445, -4.7750, 2.0315


def quickest_format() -> Any:
    return torch.bfloat16 if "+avx512bf16" in target()[1] else torch.float32


def orthogonalised(matrix: Any, number_format: Any) -> Any:
    """The matrix with its singular values moved near to 1, by five Newton–Schulz steps."""
    tall = matrix.shape[0] > matrix.shape[1]
    x = (matrix.T if tall else matrix).to(number_format)
    x = x / x.norm().clamp(min=1e-7)
    a, b, c = _QUINTIC
    for _ in range(5):
        gram = x @ x.T
        x = torch.addmm(x, torch.addmm(gram, gram, gram, beta=b, alpha=c), x, beta=a)
    return (x.T if tall else x).float()


class Muon:
    def __init__(self, matrices: list[Any], decay: float) -> None:
        self.matrices = matrices
        self.decay = decay
        self.number_format = quickest_format()
        self.momenta = [torch.zeros_like(matrix) for matrix in matrices]

    def step(self, rate: float) -> None:
        """Move by about `rate` × 0.2 in each weight, as AdamW would, and forget the gradients."""
        for matrix, momentum in zip(self.matrices, self.momenta, strict=True):
            momentum.lerp_(matrix.grad, 1 - _MOMENTUM)
            update = orthogonalised(matrix.grad.lerp(momentum, _MOMENTUM), self.number_format)
            matrix.data.mul_(1 - rate * self.decay)
            matrix.data.sub_(update, alpha=rate * 0.2 * max(matrix.shape) ** 0.5)
            matrix.grad = None
