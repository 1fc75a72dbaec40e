"""A project folder: its settings, and where everything lies in it."""

import tomllib
from dataclasses import dataclass
from pathlib import Path

from pydantic import ValidationError

from railplan.errors import BadInput
from railplan.settings import Settings
from railplan.validation import explain

SETTINGS_FILE = "railplan.toml"
DATA_FOLDERS = ("running_times", "network", "timetable", "afc", "freight", "prayer")


@dataclass(frozen=True)
class Project:
    root: Path
    settings: Settings

    @classmethod
    def open(cls, root: str | Path) -> "Project":
        path = Path(root) / SETTINGS_FILE
        if not path.is_file():
            raise BadInput(f"{root} is not a project: it has no {SETTINGS_FILE}. Make one with `railplan init`")
        return cls(Path(root).resolve(), _read_settings(path))

    @property
    def data(self) -> Path:
        return self.root / "data"

    @property
    def output(self) -> Path:
        """What is published. Readers look here and nowhere else."""
        return self.root / "output"

    @property
    def database(self) -> Path:
        return self.output / "railplan.duckdb"

    @property
    def state(self) -> Path:
        """Work in progress, caches and Dagster's history. Nothing published depends on it."""
        return self.root / ".railplan"


def _read_settings(path: Path) -> Settings:
    try:
        given = tomllib.loads(path.read_text(encoding="utf-8-sig"))
        return Settings.model_validate(given)
    except (tomllib.TOMLDecodeError, UnicodeDecodeError) as error:
        raise BadInput(f"{path}: {error}") from None
    except ValidationError as error:
        raise BadInput(explain(error, str(path), given)) from None
