"""Problems and plans as JSON files, plain or gzipped."""

import gzip
import io
import json
import zlib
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
_GZIP_MARK = b"\x1f\x8b"

Read = TypeVar("Read", bound=Value)


def read_problem(path: str | Path) -> AnyProblem:
    """Read a problem file of any model. DISPLIB's files name none."""
    given = _read_object(Path(path))
    if "model" not in given and "trains" in given and ("objective" in given or len(given) == 1):
        given |= {"model": "dispatch", "displib": True}
    name = given.get("model")
    if not isinstance(name, str) or name not in MODELS:
        raise BadInput(f"{path}: model must be one of {', '.join(MODELS)}, not {name!r}")
    return validated(MODELS[name].problem_type, given, path)


def read_plan(path: str | Path, problem: ProblemFor[PlanType]) -> PlanType:
    """Read a plan file for that problem."""
    return validated(problem.plan_type(), _read_object(Path(path)), path)


def write(value: Value, path: str | Path) -> None:
    """Write a problem or a plan, gzipped if the name ends in ``.gz``."""
    content = (value.model_dump_json(by_alias=True) + "\n").encode()
    with atomic.replacing(Path(path)) as partial_file:
        partial_file.write_bytes(gzip.compress(content, mtime=0) if Path(path).suffix == ".gz" else content)


def _read_bytes(path: Path) -> bytes:
    most = _LARGEST_FILE_MB * 10**6
    if path.stat().st_size <= most:
        content = path.read_bytes()
        if content.startswith(_GZIP_MARK):
            content = gzip.GzipFile(fileobj=io.BytesIO(content)).read(most + 1)
        if len(content) <= most:
            return content
    raise BadInput(f"{path}: a problem or plan file may have at most {_LARGEST_FILE_MB} MB")


def _read_object(path: Path) -> dict[str, Any]:
    try:
        content = _read_bytes(path)
        text = with_ascii_numbers(content.decode(json.detect_encoding(content)))
        given = json.loads(text, object_pairs_hook=partial(_without_repeats, path))
    except (gzip.BadGzipFile, EOFError, zlib.error):
        raise BadInput(f"{path}: the gzip file is damaged or incomplete") from None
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
