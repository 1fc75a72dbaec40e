"""Train dispatching on DISPLIB's model: which train goes first, and on which track."""

METHODS = {
    "auto": "fast:solve",
    "exact": "exact:solve",
    "first-come": "first_come:solve",
    "first-found": "fast:solve_first_found",
}
