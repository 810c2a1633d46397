"""Text for people, in English or Chinese.

English sentences in the source are the keys. Each ``translations/*.toml`` maps some of them to
Chinese. By convention a translator is named ``say``, so that a test can find every sentence.
"""

import tomllib
from dataclasses import dataclass
from functools import cache
from pathlib import Path


@cache
def chinese() -> dict[str, str]:
    """Give every translated sentence."""
    merged: dict[str, str] = {}
    for path in sorted((Path(__file__).parent / "translations").glob("*.toml")):
        merged |= tomllib.loads(path.read_text(encoding="utf-8"))
    return merged


@dataclass(frozen=True)
class Translator:
    """Puts a sentence into one language and fills in its ``{placeholders}``."""

    language: str = "en"

    def __call__(self, sentence: str, /, **values: object) -> str:
        """Translate and fill in; text with no translation, such as a user's, stays as it is."""
        text = chinese().get(sentence, sentence) if self.language == "zh" else sentence
        return text.format(**values) if values else text
