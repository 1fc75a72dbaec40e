"""Metro disruption recovery: both directions of a line, its units and its passengers."""

METHODS = {
    "auto": "warm_start:by_search",
    "search": "warm_start:by_search",
    "rule": "warm_start:by_rule",
    "exact": "warm_start:by_milp",
}
