"""How the public functions take their settings, and each other's results."""

import inspect
import textwrap
from collections.abc import Callable, Mapping, Sequence
from functools import reduce
from operator import or_
from types import UnionType
from typing import Annotated, Any, TypeVar, Union, get_args, get_origin

from pydantic import BeforeValidator

from qmap.core.errors import InputError
from qmap.core.settings import CommaSeparated, Settings

Function = TypeVar("Function", bound=Callable[..., Any])


def as_input(value: Any) -> Any:
    """Give the table or polygons that a result stands for; anything else stays as it is."""
    if isinstance(value, list | tuple):
        return [as_input(one) for one in value]
    return value._as_input() if hasattr(type(value), "_as_input") else value


def given(
    model: type[Settings], settings: Settings | None, keywords: Mapping[str, Any]
) -> dict[str, Any]:
    """Give the values that the caller chose, still unchecked; keywords replace ``settings``."""
    chosen = {}
    if settings is not None:
        if not isinstance(settings, Settings) or not (
            isinstance(settings, model) or issubclass(model, type(settings))
        ):
            raise InputError(
                f"settings must be a {model.__name__}, not a {type(settings).__name__}."
            )
        names = settings.model_fields_set & model.model_fields.keys()
        chosen = {name: getattr(settings, name) for name in names}
    return {name: as_input(one) for name, one in (chosen | model.renamed(keywords)).items()}


def _accepted(kind: Any, checks: Sequence[Any] = ()) -> Any:
    """Give the type that a setting may be written in, which is wider than the one it is kept in."""
    origin, parts = get_origin(kind), get_args(kind)
    for check in checks:
        if isinstance(check, BeforeValidator) and get_args(check.json_schema_input_type):
            return check.json_schema_input_type
    if origin is Annotated:
        return _accepted(parts[0], parts[1:])
    if origin in (Union, UnionType):
        return reduce(or_, map(_accepted, parts))
    if origin is not tuple:
        return kind
    if parts[0] is Any:
        return Any
    item: Any = parts[0]
    if isinstance(item, type) and issubclass(item, Settings):
        item |= Mapping[str, Any]
    several: Any = Sequence[item]
    if CommaSeparated in checks:
        return several | item | str
    return several | item if checks else several


def keywords_of(model: type[Settings]) -> list[inspect.Parameter]:
    """Give a typed keyword for each setting, and then for each former name."""
    names = {name: name for name in model.model_fields} | model.former_names()
    fields = {name: model.model_fields[present] for name, present in names.items()}
    return [
        inspect.Parameter(
            name,
            inspect.Parameter.KEYWORD_ONLY,
            default=field.default,
            annotation=_accepted(field.annotation, field.metadata),
        )
        for name, field in fields.items()
    ]


def describe_keywords(model: type[Settings]) -> str:
    """Document the keywords, as fields that Sphinx and editors understand."""
    texts = {"settings": f"a :class:`{model.__name__}`; the keywords below replace its values"}
    texts |= {name: str(field.description) for name, field in model.model_fields.items()}
    texts |= {former: f"the same as ``{name}``" for former, name in model.former_names().items()}
    return "\n".join(
        textwrap.fill(f":param {name}: {text}", 92, subsequent_indent="    ")
        for name, text in texts.items()
    )


def shows_keywords(model: type[Settings]) -> Callable[[Function], Function]:
    """Spell out a function's ``**keywords`` in its signature and help; the call is unchanged.

    Editors read the same from ``qmap/__init__.pyi``, which ``make stub`` writes.
    """

    def spell_out(function: Any) -> Any:
        signature = inspect.signature(function)
        *own, _ = signature.parameters.values()
        keywords = keywords_of(model)
        function.__signature__ = signature.replace(parameters=[*own, *keywords])
        function.__annotations__ |= {one.name: one.annotation for one in keywords}
        del function.__annotations__["keywords"]
        function.__doc__ = f"{inspect.getdoc(function)}\n\n{describe_keywords(model)}"
        return function

    return spell_out
