"""Freight train formation plans, and their analyses."""
