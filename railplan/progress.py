"""The log of a run's progress."""

import logging

progress = logging.getLogger("railplan.progress")
"""Logs the title of each piece of work as it starts. The command line shows these as progress."""
