"""The base of all settings: one definition serves Python, the project file and the flags."""

import difflib
import inspect
import os
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self, TypeAlias

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

from qmap.core.errors import InputError

Language: TypeAlias = Literal["en", "zh"]


def _split_commas(value: Any) -> Any:
    if isinstance(value, str):
        return [part.strip() for part in value.replace("，", ",").split(",") if part.strip()]
    return [value] if isinstance(value, int | float) else value


#: Lets a sequence be written ``1,2,4``.
CommaSeparated = BeforeValidator(_split_commas)
Numbers: TypeAlias = Annotated[tuple[float, ...], CommaSeparated]
Words: TypeAlias = Annotated[tuple[str, ...], CommaSeparated]


def _listed(value: Any) -> Any:
    return () if value is None else value if isinstance(value, list | tuple) else (value,)


#: Files, names of public databases or frames: one, or a list.
Sources: TypeAlias = Annotated[tuple[Any, ...], BeforeValidator(_listed)]
Sentences: TypeAlias = Annotated[tuple[str, ...], BeforeValidator(_listed)]
#: Names of features, which may be numbers and may hold commas.
Names: TypeAlias = Annotated[tuple[str, ...], BeforeValidator(lambda v: [*map(str, _listed(v))])]


def setting(
    default: Any,
    description: str,
    *,
    metavar: str | tuple[str, ...] | None = None,
    flag: Literal["once", "repeat", "none"] = "once",
    formerly: str = "",
    **bounds: Any,
) -> Any:
    """Declare a setting.

    A tuple ``metavar`` makes its flag take that many values. ``flag`` says whether the flag may
    be repeated, or that the value is too structured to have one. ``formerly`` is an earlier
    name, which still works. ``bounds`` are pydantic's ``gt``, ``ge``, ``lt`` and ``le``.
    """
    extra: dict[str, Any] = {"metavar": metavar, "flag": flag, "formerly": formerly}
    return Field(default, description=description, json_schema_extra=extra, **bounds)


class Settings(BaseModel):
    """Immutable, checked settings that refuse names they do not know."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, arbitrary_types_allowed=True
    )

    def __init__(self, /, **values: Any) -> None:
        """Check the values, or raise an :class:`InputError` that names the first bad one."""
        values = self.renamed(values)
        try:
            super().__init__(**values)
        except ValidationError as error:
            raise InputError(_explain(error.errors()[0], type(self))) from None
        self.model_fields_set.intersection_update(values)  # what a preset supplies is a default

    if not TYPE_CHECKING:  # or type checkers would pass any misspelt name

        def __getattr__(self, name: str) -> Any:
            current = self.former_names().get(name)
            return getattr(self, current) if current else super().__getattr__(name)

    @classmethod
    def checked(cls, values: Mapping[str, Any], origin: str = "") -> Self:
        """Build settings from a mapping; an error starts with their ``origin``, such as a file."""
        try:
            return cls(**values)
        except InputError as error:
            raise InputError(f"{origin}: {error}" if origin else str(error)) from None

    @classmethod
    def former_names(cls) -> dict[str, str]:
        """Give the present name of each setting that has had another."""
        extras = {name: field.json_schema_extra for name, field in cls.model_fields.items()}
        return {
            str(extra["formerly"]): name
            for name, extra in extras.items()
            if isinstance(extra, dict) and extra["formerly"]
        }

    @classmethod
    def renamed(cls, values: Mapping[str, Any]) -> dict[str, Any]:
        """Put values under the present names of their settings."""
        present = cls.former_names()
        for former, name in present.items():
            if former in values and values.get(name, values[former]) != values[former]:
                raise InputError(f"{former} is another name of the setting {name}; give only one.")
        return {present.get(name, name): value for name, value in values.items()}

    def for_summary(self) -> dict[str, Any]:
        """Give the values for a summary, under present and former names.

        A result is handed on to other people, so files are named without their folders.
        """
        values = {
            name: _recorded(getattr(self, name), field.annotation in (Any, tuple[Any, ...]))
            for name, field in type(self).model_fields.items()
        }
        return values | {former: values[name] for former, name in self.former_names().items()}

    @classmethod
    def own_names(cls) -> list[str]:
        """Name the settings that this class declares, without those that it inherits."""
        return [name for name in inspect.get_annotations(cls) if name in cls.model_fields]


def checked_range(limits: tuple[float, ...] | None) -> tuple[float, ...] | None:
    """Refuse anything but two limits in rising order."""
    if limits is not None and (len(limits) != 2 or limits[0] > limits[1]):
        raise ValueError("give two values, the lower first")
    return limits


def _recorded(value: Any, is_source: bool) -> Any:
    if isinstance(value, Settings):
        return value.for_summary()
    if isinstance(value, list | tuple):
        return [_recorded(one, is_source) for one in value]
    if not is_source or value is None:
        return value
    if isinstance(value, str | os.PathLike):
        return Path(value).absolute().name
    return type(value).__name__


def _explain(problem: Mapping[str, Any], model: type[Settings]) -> str:
    """Put one of pydantic's findings into a sentence that names the setting."""
    name, *within = problem["loc"] or ("",)
    cause = problem["msg"].removeprefix("Value error, ")
    if problem["type"] == "extra_forbidden":
        close = difflib.get_close_matches(name, model.model_fields, n=1)
        return f"there is no setting {name}." + (f" Is it {close[0]}?" if close else "")
    if problem["type"] == "missing":
        return f"setting {name} lacks a value."
    if within and isinstance(problem.get("ctx", {}).get("error"), InputError):
        return f"{name}, entry {within[0] + 1}: {cause}"
    if not name:
        return f"{cause}."
    return f"setting {name} is {problem['input']!r}: {cause[0].lower()}{cause[1:]}."
