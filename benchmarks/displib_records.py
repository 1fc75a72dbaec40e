"""The published records of the DISPLIB instances that the benchmark runs.

``BEST_2025`` is from the library's page of 2025-09-17 (Kloster, Luteberget, Mannino and Sartor, arXiv 2509.12254).
``LATER`` has better values from two papers of 2026, by Stärk et al. and by Fuchs et al., as the LLM4Rail catalogue
quotes them (``data/instances.csv`` of github.com/LLM4Rail/llm4rail.github.io, at 1c2a8c3).
Both are by family, and then by the instance's number.
"""

BEST_2025 = {
    "smi_close": {1: 4316, 3: 1860, 5: 314, 7: 582},
    "smi_headway": {1: 5040, 3: 3552, 5: 869, 7: 1150, 9: 16006, 11: 5579},
    "nor1_critical": {1: 2416, 3: 8016, 5: 2677, 7: 4137, 9: 5488},
    "nor1_full": {1: 2486, 3: 2658, 5: 3732, 7: 1012, 9: 6076},
    "nor2": {1: 4937, 3: 5500, 5: 5416},
    "nor3": {1: 3667, 3: 5562, 5: 2923},
    "nor4_large": {1: 9551, 3: 11985, 5: 8043},
    "nor4_small": {1: 8972, 3: 7924, 5: 12144},
    "nor5_large": {1: 72799, 3: 70026, 5: 67312},
    "nor5_small": {1: 57554, 3: 57446, 5: 62744},
    "swi": {1: 0, 3: 0, 5: 0},
    "wab_large": {1: 151279, 3: 152642, 5: 143886, 7: 146501, 9: 123528, 11: 127862, 13: 117875, 15: 129949},
    "wab_small": {1: 17055, 3: 18767, 5: 25255, 7: 26486, 9: 24116, 11: 24189, 13: 19064, 15: 21392},
}
LATER = {
    "nor5_large": {1: 72713, 3: 69910, 5: 67277},
    "nor5_small": {1: 57443},
    "wab_large": {1: 129289, 3: 121948, 5: 129493, 7: 125082, 9: 112732, 11: 117077, 13: 91603, 15: 111023},
    "wab_small": {5: 24915, 7: 21274, 9: 20601, 11: 23579, 15: 20035},
}
