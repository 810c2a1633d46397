import re
from pathlib import Path

import pandas as pd

import qmap
from qmap.core.table import TEXT


def test_text_keeps_what_is_missing():
    assert pd.Series([1.5, None]).astype(TEXT).isna().tolist() == [False, True]


def test_no_column_is_given_the_type_that_only_pandas_3_calls_str():
    """Use ``qmap.core.table.TEXT`` in its place."""
    named = re.compile(r'(astype\(|dtype ?[=!]=? ?)"str"')
    sources = Path(qmap.__file__).parent.rglob("*.py")
    assert [path.name for path in sources if named.search(path.read_text(encoding="utf-8"))] == []
