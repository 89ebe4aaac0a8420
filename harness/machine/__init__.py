"""What depends on the machine at hand: compiling kernels, and reading and writing files."""
