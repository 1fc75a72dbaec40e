"""Finds what a sheet holds, and which column is which.

Every way of recognising a sheet ends in a mapping that a user could have written as a ``[[source]]``, and the sheet is
then read by that mapping. ``recognise`` tries them in turn.
"""
