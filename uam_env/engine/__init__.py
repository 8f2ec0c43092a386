"""The compiled kernels that step the world, and the arrays that they work on."""
