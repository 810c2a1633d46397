"""``write_example``: synthetic records on which to try the whole route."""

from pathlib import Path
from typing import Any

from qmap.api.arguments import given, shows_keywords
from qmap.measure.example.files import write_records
from qmap.measure.settings import ExampleSettings


@shows_keywords(ExampleSettings)
def write_example(
    folder: str | Path, *, settings: ExampleSettings | None = None, **keywords: Any
) -> Path:
    """Write synthetic records with known Q into a folder, and give its path."""
    return write_records(folder, ExampleSettings(**given(ExampleSettings, settings, keywords)))
