"""Metro disruption recovery: both directions of a line, its units and its passengers."""

METHODS = {"auto": "search:solve", "search": "search:solve", "exact": "exact:solve"}
