"""Doing a run's work: in stages, on spare cores, and ahead of Dagster."""
