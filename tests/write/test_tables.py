import csv
import io
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from qmap.core.table import TEXT
from qmap.write.csv import read_saved_csv, write_csv
from qmap.write.summary import write_json


def cells(frame):
    stream = io.StringIO()
    write_csv(frame, stream)
    return list(csv.reader(io.StringIO(stream.getvalue(), newline="")))


@pytest.mark.parametrize(
    "text", ["=1+1", "+A1", "-2+3", "@SUM(A1)", "\t=1", " =1", "＝1", "-1\n+A1"]
)
def test_formulas_are_made_text_in_cells_and_headers(text):
    assert cells(pd.DataFrame({text: [text]})) == [[f"'{text}"], [f"'{text}"]]


@pytest.mark.parametrize("text", ["-71.50", "+3", "-1e-3", "-", "a=b", "'tis", 'a,"b"\nc', "海原"])
def test_other_text_is_left_as_it_is(text):
    assert cells(pd.DataFrame({"name": [text]}))[1] == [text]


def test_every_type_of_column():
    frame = pd.DataFrame(
        {
            "single": np.array([0.1, np.nan], dtype="float32"),
            "count": pd.array([-780, None], dtype="Int64"),
            "flag": [True, False],
            "time": pd.to_datetime(["2020-01-01T08:00:10.25+08:00", None]),
            "kind": pd.Categorical(["low", None]),
            "mixed": [1, "=x"],
        }
    )
    assert cells(frame)[1:] == [
        ["0.1", "-780", "True", "2020-01-01T00:00:10.25Z", "low", "1"],
        ["", "", "False", "", "", "'=x"],
    ]


def test_long_tables_and_repeated_headers():
    frame = pd.DataFrame(np.arange(90_000).reshape(-1, 2), columns=["a", "a"])
    assert cells(frame) == [["a", "a"], *frame.astype(str).to_numpy().tolist()]


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    st.lists(
        st.tuples(
            st.text("'=+-@ \t\r\n\",01.eNA断层") | st.sampled_from(["NA", "007", "null"]),
            st.floats(allow_infinity=False),
            st.integers(-(10**17), 10**17),
            st.booleans(),
        ),
        min_size=1,
    )
)
def test_a_saved_table_reads_back_the_same(tmp_path, rows):
    frame = pd.DataFrame(rows, columns=["station", "q", "count", "chosen"])
    frame["station"] = frame["station"].astype(TEXT)
    write_csv(frame, tmp_path / "table.csv")
    assert (tmp_path / "table.csv").read_bytes().startswith(b"\xef\xbb\xbfstation,")
    pd.testing.assert_frame_equal(read_saved_csv(tmp_path / "table.csv"), frame, check_exact=True)


@pytest.mark.parametrize("columns", [[], ["source", "row"]])
def test_an_empty_table_keeps_its_columns(tmp_path, columns):
    write_csv(pd.DataFrame(columns=columns), tmp_path / "table.csv")
    back = read_saved_csv(tmp_path / "table.csv")
    assert (list(back), len(back)) == (columns, 0)


def test_json_is_strict_whatever_it_is_given(tmp_path):
    content = {
        "numbers": np.array([1.5, np.nan, np.inf]),
        "nested": {1: (np.int32(2), np.bool_(True), np.float32(0.1), pd.NA)},
        "path": Path("甘肃", "paths.csv"),
        "time": pd.Timestamp("2020-01-02"),
    }
    write_json(content, tmp_path / "summary.json")
    assert json.loads((tmp_path / "summary.json").read_bytes(), parse_constant=pytest.fail) == {
        "numbers": [1.5, None, None],
        "nested": {"1": [2, True, 0.1, None]},
        "path": "甘肃/paths.csv",
        "time": "2020-01-02T00:00:00",
    }
