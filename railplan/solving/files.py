"""Problems and plans as JSON files."""

import json
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from railplan import atomic
from railplan.errors import BadInput
from railplan.solving.models import MODELS
from railplan.solving.values import Problem, Value
from railplan.validation import explain


def read_problem(path: str | Path) -> Any:
    """Read a problem file of any model."""
    given = _read_object(Path(path))
    name = given.get("model")
    if not isinstance(name, str) or name not in MODELS:
        raise BadInput(f"{path}: model must be one of {', '.join(MODELS)}, not {name!r}")
    return _validate(MODELS[name].problem_type, given, path)


def read_plan(path: str | Path, problem: Problem) -> Any:
    """Read a plan file for that problem."""
    return _validate(MODELS[problem.model].plan_type, _read_object(Path(path)), path)


def write(value: Value, path: str | Path) -> None:
    """Write a problem or a plan."""
    atomic.write_text(Path(path), value.model_dump_json(by_alias=True) + "\n")


def _read_object(path: Path) -> dict[str, Any]:
    try:
        given = json.loads(path.read_bytes())
    except OSError as error:
        raise BadInput(f"{path}: {error.strerror}") from None
    except json.JSONDecodeError as error:
        raise BadInput(f"{path}, line {error.lineno}: not JSON ({error.msg})") from None
    except UnicodeDecodeError:
        raise BadInput(f"{path}: not JSON text in UTF-8 or UTF-16") from None
    if not isinstance(given, dict):
        raise BadInput(f"{path}: must hold one JSON object")
    return given


def _validate(kind: type[Value], given: dict[str, Any], path: str | Path) -> Value:
    try:
        return kind.model_validate(given)
    except ValidationError as error:
        raise BadInput(explain(error, str(path), given)) from None
