"""The files of a saved map, parsed only when they are asked for."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, Generic, TypeVar

import orjson
import pandas as pd
import shapely

from qmap.core.table import TEXT

Content = TypeVar("Content")


class Saved(Mapping[str, Content], Generic[Content]):
    """A mapping that loads each value once, on first use.

    ``plain`` gives a layer as a frame with a ``geometry`` column, which needs no GeoPandas.
    """

    def __init__(
        self,
        names: Iterable[str],
        load: Callable[[str], Content],
        plain: Callable[[str], Any] | None = None,
    ) -> None:
        self._names, self._load, self.plain = list(names), load, plain or load
        self._loaded: dict[str, Content] = {}

    def __getitem__(self, name: str) -> Content:
        if name not in self._names:
            raise KeyError(name)
        if name not in self._loaded:
            self._loaded[name] = self._load(name)
        return self._loaded[name]

    def __contains__(self, name: object) -> bool:
        return name in self._names

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)


def parse_features(content: bytes, types: Mapping[str, str]) -> pd.DataFrame:
    """Turn GeoJSON into a frame that has the given columns, in their types, even when empty."""
    features = orjson.loads(content)["features"]
    frame = pd.DataFrame([one["properties"] for one in features], index=range(len(features)))
    frame = frame.reindex(columns=list(types))
    frame = frame.astype({name: TEXT if kind == "str" else kind for name, kind in types.items()})
    shapes = [one["geometry"] and orjson.dumps(one["geometry"]) for one in features]
    return frame.assign(
        geometry=pd.Series(shapely.from_geojson(shapes) if shapes else [], dtype=object)
    )
