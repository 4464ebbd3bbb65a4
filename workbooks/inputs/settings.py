"""The base of every model's settings."""

from __future__ import annotations

import datetime as dt
from typing import TypeVar

from workbooks.inputs.given import Settings
from workbooks.inputs.schema import DeclaredSetting, Setting


class ModelSettings(Settings):
    """The base of each model's `Settings`, whose fields are declared with `setting`."""

    @classmethod
    def declared(cls) -> tuple[Setting, ...]:
        """In the order of the class, and after those of any class that it extends."""
        members = (member for base in reversed(cls.__mro__) for member in vars(base).values())
        return tuple(member.spec for member in members if isinstance(member, DeclaredSetting))

    @property
    def as_of(self) -> dt.date | None:
        return self["as_of"]

    @property
    def book_name(self) -> str | None:
        return self["book_name"]

    @property
    def currency(self) -> str | None:
        return self["currency"]

    @property
    def trace_rows(self) -> int:
        return self["trace_rows"]

    @property
    def on_bad_rows(self) -> str:
        return self["on_bad_rows"]


SettingsT = TypeVar("SettingsT", bound=ModelSettings)
