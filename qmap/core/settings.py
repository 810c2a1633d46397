"""The base of all settings: one definition serves Python, the project file and the flags."""

import difflib
import inspect
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self, TypeAlias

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


def setting(
    default: Any,
    description: str,
    *,
    metavar: str | tuple[str, ...] | None = None,
    flag: Literal["once", "repeat", "none"] = "once",
    **bounds: Any,
) -> Any:
    """Declare a setting.

    A tuple ``metavar`` makes its flag take that many values. ``flag`` says whether the flag may
    be repeated, or that the value is too structured to have one. ``bounds`` are pydantic's
    ``gt``, ``ge``, ``lt`` and ``le``.
    """
    extra: dict[str, Any] = {"metavar": metavar, "flag": flag}
    return Field(default, description=description, json_schema_extra=extra, **bounds)


class Settings(BaseModel):
    """Immutable, checked settings that refuse names they do not know."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, arbitrary_types_allowed=True
    )

    @classmethod
    def own_names(cls) -> list[str]:
        """Name the settings that this class declares, without those that it inherits."""
        return [name for name in inspect.get_annotations(cls) if name in cls.model_fields]

    @classmethod
    def checked(cls, values: Mapping[str, Any], origin: str = "") -> Self:
        """Build settings, or raise an :class:`InputError` that names the first bad one."""
        try:
            return cls.model_validate(dict(values))
        except ValidationError as error:
            problem = error.errors()[0]
        name = ".".join(str(part) for part in problem["loc"] if str(part).isidentifier())
        cause = problem["msg"].removeprefix("Value error, ")
        if problem["type"] == "extra_forbidden":
            close = difflib.get_close_matches(name, cls.model_fields, n=1)
            message = f"there is no setting {name}." + (f" Is it {close[0]}?" if close else "")
        elif problem["type"] == "missing":
            message = f"setting {name} lacks a value."
        elif name:
            message = f"setting {name} is {problem['input']!r}: {cause[0].lower()}{cause[1:]}."
        else:
            message = f"{cause}."
        raise InputError(f"{origin}: {message}" if origin else message)


def checked_range(limits: tuple[float, ...] | None) -> tuple[float, ...] | None:
    """Refuse anything but two limits in rising order."""
    if limits is not None and (len(limits) != 2 or limits[0] > limits[1]):
        raise ValueError("give two values, the lower first")
    return limits
