"""The demo's dispatch orders."""

SETTINGS = """\
[sequence]
lines = ["tehran-mashhad"]
effort = 1.5
sweep_alphas = [0, 0.2, 0.5, 1]
sweep_effort = 0.05
sweep_seeds = 1
"""
