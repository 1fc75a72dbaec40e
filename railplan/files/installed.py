"""Where railplan's own files lie, in a checkout or in an installed wheel."""

from pathlib import Path

_PACKAGE = Path(__file__).parent.parent


def installed(name: str) -> Path:
    """A file or folder, by its path in the repository. The wheel has ``sql/`` inside ``railplan/``."""
    for root in (_PACKAGE, _PACKAGE.parent) if Path(name).parts[0] == "sql" else (_PACKAGE.parent,):
        if (root / name).exists():
            return root / name
    raise FileNotFoundError(f"railplan's own {name} is missing: install railplan again")
