"""The demo's dispatch orders."""

SETTINGS = """\
[sequence]
lines = ["tehran-mashhad"]
effort = 1.5
"""
