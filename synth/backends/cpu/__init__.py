"""The CPU backend: Numba kernels with periods across SIMD lanes."""
