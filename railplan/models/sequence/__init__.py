"""The dispatch sequence: in which order trains leave, and where they pray, for the least makespan (last arrival).

It is a permutation flow shop: the trains are the jobs, and the blocks are the machines.
"""

METHODS = {
    "auto": "fast:solve",
    "exact": "exact:solve",
    "grasp-fixed": "grasp:solve_fixed",
    "grasp-random": "grasp:solve_random",
    "grasp-falling": "grasp:solve_falling",
    "grasp-reactive": "grasp:solve_reactive",
}
