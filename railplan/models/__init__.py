"""The planning models, as pure functions: ``solve(problem, settings) -> plan`` and ``check(problem, plan)``."""
