"""Numba kernels: arrays in, arrays out, no validation.

Numba's disk cache misses edits to a callee in another file, so kernels that call each other share
a file. Kernels release the GIL and `threads.run_blocks` spreads them over the cores.
"""
