"""Dagster assets and their checks, with one module for each asset group."""
