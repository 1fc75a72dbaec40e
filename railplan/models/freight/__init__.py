"""Freight train formation: which trains to run each day, and which wagons ride them."""

METHODS = {"auto": "fast:solve", "exact": "exact:solve"}
