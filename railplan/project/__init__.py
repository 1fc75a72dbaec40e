"""A project folder: its settings and its standard paths."""

import re
import tomllib
from dataclasses import dataclass
from pathlib import Path

from pydantic import ValidationError

from railplan.errors import BadInput, explain
from railplan.notation.decoding import decode
from railplan.notation.digits import with_ascii_numbers
from railplan.notation.values import FROM_SETTINGS_FILE
from railplan.settings import Settings

SETTINGS_FILE = "railplan.toml"
DATA_FOLDERS = ("running_times", "network", "timetable", "afc", "freight", "prayer")
_TOML_HINTS = {
    r"[“”‘’«»]": "use straight quotation marks",
    r'"[^"]*\\': "put a pattern or a Windows path in 'single quotes'",
    r"=\s*\d+[:/]\d": 'put a time or a date in "quotes"',
    r"^[^\"'=#]*[^\x00-\x7f]": 'put a name that is not in Latin letters in "quotes"',
}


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
        """The published results: the only folder that other programs should read."""
        return self.root / "output"

    @property
    def database(self) -> Path:
        return self.output / "railplan.duckdb"

    @property
    def report(self) -> Path:
        return self.output / "report" / "index.html"

    @property
    def state(self) -> Path:
        """Work in progress, caches and Dagster's history. Nothing published depends on it."""
        return self.root / ".railplan"


def _read_settings(path: Path) -> Settings:
    try:
        text = with_ascii_numbers(decode(path.read_bytes()).replace("\r\n", "\n").replace("\r", "\n"))
    except BadInput:
        raise BadInput(f"{path}: its encoding cannot be detected; save it as UTF-8") from None
    try:
        given = tomllib.loads(text)
        return Settings.model_validate(given, context=FROM_SETTINGS_FILE)
    except tomllib.TOMLDecodeError as error:
        raise BadInput(f"{path}: {error}{_toml_hint(text, str(error))}") from None
    except ValidationError as error:
        raise BadInput(explain(error, str(path), given)) from None


def _toml_hint(text: str, message: str) -> str:
    number = re.search(r"at line (\d+)", message)
    line = text.split("\n")[int(number[1]) - 1] if number else ""
    return next((f"; {hint}" for pattern, hint in _TOML_HINTS.items() if re.search(pattern, line)), "")
