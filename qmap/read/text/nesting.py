"""Refuse JSON or TOML nested so deeply that its parser would overflow the stack."""

import re

import numpy as np

from qmap.core.errors import InputError
from qmap.core.limits import MAX_NESTING

_STRING = re.compile(r'"(?:[^"\\\n]|\\.)*+"')
_DOTTED_KEY = re.compile(rf"(?m)^[ \t\[]*+(?:[^.=#\n,:]*+\.){{{MAX_NESTING}}}")


def check_nesting(text: str, source: str) -> None:
    """Refuse brackets, or a TOML key's dots, beyond the limit."""
    bare = _STRING.sub("", text)
    codes = np.frombuffer(re.sub(r"[^][{}\n]+", "", bare).encode(), dtype=np.uint8)
    depth = np.cumsum(np.isin(codes, list(b"[{")).astype(int) - np.isin(codes, list(b"]}")))
    if np.any(depth > MAX_NESTING):
        line = codes[: np.argmax(depth > MAX_NESTING)].tobytes().count(b"\n") + 1
    elif key := _DOTTED_KEY.search(bare):
        line = bare.count("\n", 0, key.start()) + 1
    else:
        return
    raise InputError(
        f"{source}, line {line}: nested more than {MAX_NESTING} deep, which no real file is"
    )
