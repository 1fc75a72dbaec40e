"""What all solvers share: their settings and work budget, arrays and kernels, and the way into HiGHS."""
