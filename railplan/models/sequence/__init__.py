"""The dispatch sequence: in which order trains leave, and where they pray, for the earliest last arrival."""

METHODS = {
    "auto": "fast:solve",
    "exact": "exact:solve",
    "grasp-random": "grasp:solve_random",
    "grasp-falling": "grasp:solve_falling",
    "grasp-reactive": "grasp:solve_reactive",
}
