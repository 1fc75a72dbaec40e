"""Arrow and DuckDB load pandas wherever it is installed, which takes 0.2 s. railplan makes no use of it."""

import sys


class _Refusal:
    def find_spec(self, name: str, *_: object) -> None:
        if name == "pandas":
            raise ModuleNotFoundError(name=name)


def refuse_pandas() -> None:
    """Only for a process that runs nothing but railplan."""
    sys.meta_path.insert(0, _Refusal())
