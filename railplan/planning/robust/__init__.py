"""Robust timetables: their problems, their versions, and the evidence from unseen days."""
