"""Learns from running logs: minimum times, delay states and scenarios, and tests timetables on held-out days."""
