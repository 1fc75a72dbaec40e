"""Infers the network and today's trains from running logs and timetables. ``inference`` has the steps in order."""
