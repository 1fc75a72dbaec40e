"""Order, meets, tracks and prayer stops of a network's trains: for the least delay, or the least journey time."""

METHODS = {"auto": "solvers:search", "exact": "exact:solve", "first-come": "solvers:first_come"}
