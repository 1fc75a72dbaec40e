"""The steps of a run, with one module for each asset group.

Only ``graph`` imports Dagster, which is slow to load. ``running`` does the work, so it can start without waiting.
"""
