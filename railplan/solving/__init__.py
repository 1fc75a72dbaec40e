"""What all five models share: ``solve(problem, settings) -> plan`` and ``check(problem, plan) -> verdict``."""
