"""Our own nets: their inputs, their weights, and the kernels that evaluate them."""
