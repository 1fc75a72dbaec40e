"""Railway planning from a railway's own records."""

__version__ = "0.1.0"
