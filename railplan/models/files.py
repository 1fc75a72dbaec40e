"""Problems and plans as JSON files."""

import json
from collections import Counter
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from pydantic import ValidationError

from railplan.errors import BadInput, explain
from railplan.files import atomic
from railplan.models.registry import MODELS, AnyProblem
from railplan.models.solving.values import PlanType, ProblemFor, Value
from railplan.notation.digits import with_ascii_numbers

_LARGEST_FILE_MB = 500

Read = TypeVar("Read", bound=Value)


def read_problem(path: str | Path) -> AnyProblem:
    """Read a problem file of any model."""
    given = _read_object(Path(path))
    name = given.get("model")
    if not isinstance(name, str) or name not in MODELS:
        raise BadInput(f"{path}: model must be one of {', '.join(MODELS)}, not {name!r}")
    return validated(MODELS[name].problem_type, given, path)


def read_plan(path: str | Path, problem: ProblemFor[PlanType]) -> PlanType:
    """Read a plan file for that problem."""
    return validated(problem.plan_type(), _read_object(Path(path)), path)


def write(value: Value, path: str | Path) -> None:
    """Write a problem or a plan."""
    atomic.write_text(Path(path), value.model_dump_json(by_alias=True) + "\n")


def _read_object(path: Path) -> dict[str, Any]:
    try:
        if path.stat().st_size > _LARGEST_FILE_MB * 1e6:
            raise BadInput(f"{path}: a problem or plan file may have at most {_LARGEST_FILE_MB} MB")
        content = path.read_bytes()
        text = with_ascii_numbers(content.decode(json.detect_encoding(content)))
        given = json.loads(text, object_pairs_hook=partial(_without_repeats, path))
    except OSError as error:
        raise BadInput(f"{path}: {error.strerror}") from None
    except json.JSONDecodeError as error:
        raise BadInput(f"{path}, line {error.lineno}: not JSON ({error.msg})") from None
    except UnicodeDecodeError:
        raise BadInput(f"{path}: not JSON text in UTF-8 or UTF-16") from None
    except (RecursionError, ValueError):
        raise BadInput(f"{path}: nested too deeply, or holds a number too long, to be a problem or a plan") from None
    if not isinstance(given, dict):
        raise BadInput(f"{path}: must hold one JSON object")
    return given


def _without_repeats(path: Path, pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """JSON parsers keep the last of two equal keys, and say nothing."""
    if len(found := dict(pairs)) < len(pairs):
        ((key, _),) = Counter(key for key, _ in pairs).most_common(1)
        raise BadInput(f"{path}: {key!r} is given twice in one object")
    return found


def validated(kind: type[Read], given: dict[str, Any], path: str | Path = "") -> Read:
    try:
        return kind.model_validate(given)
    except ValidationError as error:
        raise BadInput(explain(error, str(path), given)) from None
