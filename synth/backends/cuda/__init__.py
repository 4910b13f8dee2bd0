"""The CUDA backend: the kernels in `kernels/` and cuFFT, through CuPy. Only `probe` imports without CuPy."""
