"""Write qmap/__init__.pyi, from which editors and type checkers learn the public keywords."""

import ast
import inspect
import textwrap
from pathlib import Path
from types import NoneType, UnionType
from typing import Literal, Union, get_args, get_origin

import qmap

STUB = Path(qmap.__file__).with_suffix(".pyi")
HEAD = """\
# Written by `make stub` from the settings. Do not edit.
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Literal

from qmap.core.version import __version__ as __version__
"""


def spell(kind):
    """Write a type as it is written in source, the same in every version of Python."""
    origin, parts = get_origin(kind), get_args(kind)
    if origin in (Union, UnionType):
        return " | ".join(sorted(map(spell, parts), key=lambda text: (text == "None", text)))
    if origin is Literal:
        return f"Literal[{', '.join(map(repr, parts))}]"
    if origin:
        return f"{origin.__name__}[{', '.join(map(spell, parts))}]"
    return "None" if kind is NoneType else kind.__name__


def definition(function):
    """Write a function's whole signature, with the docstring of its source."""
    source = ast.parse(inspect.getsource(function)).body[0]
    signature, lines = inspect.signature(function), []
    for one in signature.parameters.values():
        if one.kind is one.KEYWORD_ONLY and "*" not in lines:
            lines.append("*")
        default = "" if one.default is one.empty else f" = {one.default!r}"
        lines.append(f"{one.name}: {spell(one.annotation)}{default}")
    parameters = "".join(f"    {line},\n" for line in lines)
    text = textwrap.indent(f'"""{ast.get_docstring(source)}"""', "    ")
    return f"\ndef {source.name}(\n{parameters}) -> {spell(signature.return_annotation)}:\n{text}\n"


def stub():
    """Give the text of the stub."""
    public = {name: getattr(qmap, name) for name in sorted(qmap.__all__) if name[0] != "_"}
    spelt_out = {
        name: one
        for name, one in public.items()
        if inspect.isfunction(one) and hasattr(one, "__signature__")
    }
    imports = [
        f"from {one.__module__} import {name} as {name}\n"
        for name, one in public.items()
        if name not in spelt_out
    ]
    return "".join([HEAD, *sorted(imports), *map(definition, spelt_out.values())])


if __name__ == "__main__":
    STUB.write_text(stub(), encoding="utf-8", newline="\n")
