"""Rescheduling: conflicts, closures, late trains and extra trains, from a request to its versions."""
