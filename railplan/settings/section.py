"""The base of every table in ``railplan.toml``."""

from collections.abc import Callable
from difflib import get_close_matches
from typing import TYPE_CHECKING, Any

from pydantic import BaseModel, ConfigDict, model_validator

WATCHERS: dict[int, Callable[[str], None]] = {}
"""By a section's ``id``, a function that is told the name of each attribute read from it. See ``watching``."""


class Section(BaseModel):
    """Each field has a description: the commented file of ``railplan init`` and the manual are made from them."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    if not TYPE_CHECKING:  # A type checker would take this to allow any attribute.

        def __getattribute__(self, name):
            if watcher := WATCHERS.get(id(self)):
                watcher(name)
            return super().__getattribute__(name)

    @model_validator(mode="before")
    @classmethod
    def _only_known_settings(cls, given: Any) -> Any:
        known = [field.alias or name for name, field in cls.model_fields.items()]
        for name in given if isinstance(given, dict) else ():
            if name not in known:
                near = get_close_matches(name, known, n=1)
                hint = f"did you mean {near[0]!r}?" if near else f"the settings here are {', '.join(known)}"
                raise ValueError(f"unknown setting {name!r}; {hint}")
        return given
