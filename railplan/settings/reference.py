"""Every setting with its default and meaning, read from the sections themselves."""

import json
import re
from collections.abc import Iterator
from datetime import date
from typing import Any, NamedTuple, get_args, get_origin

from pydantic.fields import FieldInfo

from railplan.settings import Settings
from railplan.settings.section import Section


class Setting(NamedTuple):
    name: str
    default: str | None
    """As TOML; None where it is unset, empty or required."""
    example: str | None
    required: bool
    description: str


class Heading(NamedTuple):
    title: str
    """As TOML, such as ``[robust]`` or ``[[source]]``."""
    description: str
    settings: list[Setting]


def headings(section: type[Section] = Settings, path: str = "") -> Iterator[Heading]:
    for name, field in section.model_fields.items():
        if (inner := _section_in(field.annotation)) is not None:
            shape = get_origin(field.annotation)
            own = f"{path}{field.alias or name}{'.NAME' * (shape is dict)}"
            plain = [_setting(*item) for item in inner.model_fields.items() if not _section_in(item[1].annotation)]
            yield Heading(f"[[{own}]]" if shape is tuple else f"[{own}]", " ".join(str(inner.__doc__).split()), plain)
            yield from headings(inner, f"{own}.")


def _section_in(annotation: Any) -> type[Section] | None:
    if isinstance(annotation, type) and issubclass(annotation, Section):
        return annotation
    return next(filter(None, map(_section_in, get_args(annotation))), None)


def _setting(name: str, field: FieldInfo) -> Setting:
    default = None if field.is_required() else field.get_default(call_default_factory=True)
    return Setting(
        field.alias or name,
        None if default in (None, (), {}) else _toml(default),
        _toml(field.examples[0]) if field.examples else None,
        field.is_required(),
        field.description or "",
    )


def _toml(value: Any) -> str:
    match value:
        case dict():
            pairs = (f"{k if re.fullmatch(r'[A-Za-z_]+', k) else _toml(k)} = {_toml(v)}" for k, v in value.items())
            return f"{{ {', '.join(pairs)} }}"
        case list() | tuple():
            return f"[{', '.join(map(_toml, value))}]"
        case date():
            return value.isoformat()
    return json.dumps(value, ensure_ascii=False)
