"""A seeded campaign of faults. After each, ``output/`` must be whole, and the next run must equal an undisturbed one.

``python -m benchmarks.faults FOLDER`` runs it in slices: it keeps its results there, and goes on where it stopped.
"""

from benchmarks.faults.campaign import main

__all__ = ["main"]
