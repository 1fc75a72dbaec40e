"""Metro disruption recovery: both directions of a line, its units and its passengers."""

METHODS = {"auto": "warm_start:solve", "search": "warm_start:solve", "exact": "exact:solve"}
