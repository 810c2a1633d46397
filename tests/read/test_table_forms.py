"""Every way of saving a table gives the same values, for every kind of table."""

import csv
import gzip
import io
import re
import subprocess
import sys
import zipfile

import openpyxl
import pandas as pd
import pytest
import xlwt

from qmap.core import limits
from qmap.core.errors import InputError
from qmap.read.paths import read_paths
from tests.read.tables import SAMPLES, as_text, reasons, save

FULL_WIDTH = {code: code + 0xFEE0 for code in b"0123456789.-"}


@pytest.fixture(params=SAMPLES)
def sample(request):
    return SAMPLES[request.param]


def assert_true_values(table, sample, rejected=None):
    assert reasons(table) == (rejected or {})
    for name, values in sample.values.items():
        expected = values if isinstance(values[0], str) else pytest.approx(values, rel=1e-12)
        assert table.rows[name].tolist() == expected, name


def is_measured(header, position):
    return header[position] not in ("event_id", "station", "place", "label")


def numbers_changed(rows, change):
    return [rows[0]] + [
        [change(cell) if is_measured(rows[0], n) else cell for n, cell in enumerate(row)]
        for row in rows[1:]
    ]


def xlsx(*sheets):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for rows in sheets:
        sheet = book.create_sheet(f"S{len(book.worksheets) + 1}")
        for row in rows:
            sheet.append(row)
    book.save(stream)
    with zipfile.ZipFile(stream) as saved:
        parts = {name: saved.read(name) for name in saved.namelist()}
    stamps = parts["docProps/core.xml"]
    parts["docProps/core.xml"] = re.sub(rb"\d{4}-[-\d]+T[:\d]+", b"2020-01-01T00:00:00", stamps)
    return archive_of(parts, zipfile.ZIP_DEFLATED)


def archive_of(parts, compression=zipfile.ZIP_STORED):
    """Zip files with no time of day, so that the bytes are the same in every run."""
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for name, content in parts.items():
            archive.writestr(zipfile.ZipInfo(name), content, compression)
    return stream.getvalue()


def xls(rows):
    book, stream = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("data")
    for r, row in enumerate(rows):
        for c, cell in enumerate(row):
            sheet.write(r, c, cell)
    book.save(stream)
    return stream.getvalue()


def zipped(rows):
    return archive_of({"inner.csv": as_text(rows)})


def commas(rows):
    return numbers_changed(rows, lambda cell: cell.replace(".", ","))


FORMS = {
    "csv": as_text,
    "crlf": lambda rows: as_text(rows, end="\r\n"),
    "cr": lambda rows: as_text(rows, end="\r"),
    "no last line end": lambda rows: as_text(rows).rstrip(),
    "all quoted": lambda rows: as_text(rows, quoting=csv.QUOTE_ALL),
    "tsv": lambda rows: as_text(rows, "\t"),
    "bars": lambda rows: as_text(rows, "|"),
    "spaces": lambda rows: as_text(rows, " "),
    "aligned": lambda rows: "".join("".join(f"{c:>14}" for c in row) + "\n" for row in rows),
    "padded": lambda rows: as_text(rows).replace(",", " , "),
    "full-width commas": lambda rows: as_text(rows, "，"),
    "semicolons": lambda rows: as_text(rows, ";"),
    "decimal commas": lambda rows: as_text(commas(rows), ";"),
    "quoted decimal commas": lambda rows: as_text(commas(rows)),
    "spaced decimal commas": lambda rows: as_text(commas(rows), " "),
    "excel's sep line": lambda rows: "sep=;\n" + as_text(rows, ";"),
    "utf-8 mark": lambda rows: as_text(rows).encode("utf-8-sig"),
    "utf-16": lambda rows: as_text(rows, "\t", "\r\n").encode("utf-16"),
    "utf-16 unmarked": lambda rows: as_text(rows).encode("utf-16-be"),
    "cp1252": lambda rows: as_text(rows).encode("cp1252"),
    "title": lambda rows: "Table 1: results of 1984 to 2000\n\n" + as_text(rows),
    "spaced title": lambda rows: "Results 1984 2000 by region\n" + as_text(rows, " "),
    "comments": lambda rows: f"# lat, lon\n{as_text(rows[:2])}# checked\n{as_text(rows[2:])}",
    "commented header": lambda rows: "# from a script\n# " + as_text(rows, " "),
    "blank rows": lambda rows: as_text([[], *rows[:2], [], [""] * len(rows[0]), *rows[2:], []]),
    "repeated header": lambda rows: as_text([*rows[:2], rows[0], *rows[2:]]),
    "joined files": lambda rows: f"\ufeff{as_text(rows[:2])}\ufeff{as_text([rows[0], *rows[2:]])}",
    "trailing delimiter": lambda rows: as_text([rows[0], *([*row, ""] for row in rows[1:])]),
    "full-width digits": lambda rows: numbers_changed(rows, lambda c: c.translate(FULL_WIDTH)),
    "typographic minus": lambda rows: numbers_changed(rows, lambda c: c.replace("-", "−")),
    "gzip": lambda rows: gzip.compress(as_text(rows).encode(), mtime=0),
    "zip": zipped,
    "xlsx": lambda rows: xlsx(numbers_changed(rows, float)),
    "xlsx of text": xlsx,
    "xlsx with title and sheets": lambda rows: xlsx([["notes"]], [["Title"], [], *rows]),
    "xls": lambda rows: xls(numbers_changed(rows, float)),
}


@pytest.mark.parametrize("form", FORMS)
def test_any_form_gives_the_true_values(sample, form, tmp_path):
    path = save(tmp_path, FORMS[form](sample.rows()), "表 1.dat")
    assert_true_values(sample.read(path), sample)


@pytest.mark.parametrize(
    ("language", "encoding"), [("english", "utf-8"), ("chinese", "utf-8"), ("chinese", "gb18030")]
)
def test_headers_in_either_language(sample, language, encoding, tmp_path):
    text = getattr(sample, language) + "\n" + as_text(sample.rows()[1:])
    assert_true_values(sample.read(save(tmp_path, text.encode(encoding))), sample)


def sexagesimal(pattern, sides):
    def spell(value):
        minutes, seconds = divmod(round(abs(value) * 3600), 60)
        return pattern.format(
            d=minutes // 60, m=minutes % 60, s=seconds, dm=abs(value) % 1 * 60,
            abs=abs(value), side=sides[value < 0], sign="-" * (value < 0),
        )  # fmt: skip

    return spell


@pytest.mark.parametrize(
    ("suffix", "spell"),
    [
        ("lat", sexagesimal("{abs}{side}", "NS")),
        ("lon", sexagesimal("{side} {abs}°", "EW")),
        ("lon", sexagesimal("{d}°{m}′{s}″{side}", "EW")),
        ("lat", sexagesimal("{d}°{m}'{s}\" {side}", "NS")),
        ("lat", sexagesimal("{sign}{d} {dm}", "NS")),
        ("lon", sexagesimal("{sign}{d}:{m}:{s}", "EW")),
        ("lon", sexagesimal("{d}{side}{dm}", "EW")),
        ("lat", sexagesimal("{side}{d}度{m}分{s}秒", ["北纬", "南纬"])),
        ("lon", lambda value: str(value % 360)),
    ],
)
def test_coordinates_in_any_spelling(sample, suffix, spell, tmp_path):
    assert_true_values(sample.read(save(tmp_path, sample.respelled(suffix, spell))), sample)


def test_a_frame_is_read_and_left_unchanged(sample):
    frame = pd.DataFrame(sample.values, index=[5, 5, 9])
    before = frame.copy()
    table = sample.read(frame)
    assert_true_values(table, sample)
    assert table.rows.index.tolist() == [1, 2, 3]
    pd.testing.assert_frame_equal(frame, before)


@pytest.mark.parametrize("delimiter", [",", " "])
def test_a_file_without_a_header_needs_the_columns_setting(sample, delimiter, tmp_path):
    path = save(tmp_path, as_text(sample.rows()[1:], delimiter))
    with pytest.raises(InputError, match=r"no header row.*--columns"):
        sample.read(path)
    assert_true_values(sample.read(path, columns=",".join(sample.values)), sample)


def test_unknown_headers_are_named_by_text_or_position(sample, tmp_path):
    header, *body = sample.rows()
    foreign = [
        name if name == "label" else f"Spalte_{'ABCDEFGH'[n]}" for n, name in enumerate(header)
    ]
    path = save(tmp_path, [foreign, *body])
    with pytest.raises(InputError, match=r"no column \w+.*Spalte_A.*--columns"):
        sample.read(path)
    by_text = {name: text for name, text in zip(header, foreign, strict=True) if name != text}
    assert_true_values(sample.read(path, columns=by_text), sample)
    assert_true_values(sample.read(path, columns=header), sample)


def test_rows_are_numbered_as_an_editor_shows_them(sample, tmp_path):
    header, first, second, third = sample.rows()
    text = as_text([["Title"], header, first, [], ["# note"], second, [*second, "9"], third])
    table = sample.read(save(tmp_path, text))
    assert table.rows.index.tolist() == [3, 6, 8]
    assert_true_values(table, sample, {7: "wrong number of columns"})


def test_rows_that_might_be_data_are_counted(sample, tmp_path):
    header, *body = sample.rows()
    total = ["Mean", *body[0][1:]]
    text = as_text([body[0], header, *body]) + "#" + as_text([body[0], total])
    expected = {1: "above the header", 6: "commented out", 7: "summary row"}
    assert_true_values(sample.read(save(tmp_path, text)), sample, expected)


def test_a_second_header_in_another_order_is_refused(sample, tmp_path):
    rows = sample.rows()
    with pytest.raises(InputError, match="row 5: a header that differs"):
        sample.read(save(tmp_path, rows + [row[::-1] for row in rows]))


def test_two_columns_for_one_coordinate_must_agree(sample, tmp_path):
    rows = sample.rows()
    name = "event_lat" if "event_lat" in rows[0] else "lat"
    place, rival = rows[0].index(name), name.replace("lat", "latitude")
    same = [[*rows[0], rival], *([*row, row[place]] for row in rows[1:])]
    assert_true_values(sample.read(save(tmp_path, same)), sample)
    path = save(tmp_path, [same[0], *([*row, "12"] for row in rows[1:])])
    with pytest.raises(InputError, match=f"both '{name}'.*'{rival}'.*--columns {name}="):
        sample.read(path)
    assert_true_values(sample.read(path, columns={name: place + 1}), sample)


def test_swapped_columns_are_refused(sample, tmp_path):
    header, *body = sample.rows()
    swapped = [re.sub("lon|lat", lambda m: "lat" if m[0] == "lon" else "lon", h) for h in header]
    message = (
        r"table.csv, row 2: \w*lat is 104.5, outside -90 to 90. Are \w*lon and \w*lat swapped\?"
    )
    with pytest.raises(InputError, match=message):
        sample.read(save(tmp_path, [swapped, *body]))


@pytest.mark.parametrize(
    "content", ["", "\n\n", "HEADER", b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\0\0\1\0\2"]
)
def test_files_without_rows_are_refused(sample, content, tmp_path):
    content = sample.rows()[:1] if content == "HEADER" else content
    with pytest.raises(InputError, match=r"table\.csv is (empty|not text)"):
        sample.read(save(tmp_path, content))


def test_missing_files_and_folders_are_refused(sample, tmp_path):
    with pytest.raises(InputError, match="no such file"):
        sample.read(tmp_path / "absent.csv")
    with pytest.raises(InputError, match=r"is a folder|holds no files"):
        sample.read(tmp_path)


@pytest.mark.parametrize("form", ["csv", "cr", "xlsx", "frame"])
def test_the_row_limit(sample, form, tmp_path, monkeypatch):
    frame = pd.DataFrame(sample.values)
    source = frame if form == "frame" else save(tmp_path, FORMS[form](sample.rows()))
    monkeypatch.setattr(limits, "MAX_ROWS", 2)
    with pytest.raises(InputError, match=r"limit of 2 rows\. Split"):
        sample.read(source)


def test_the_size_limit_holds_for_packed_files_too(sample, tmp_path, monkeypatch):
    text = as_text(sample.rows() * 200).encode()
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", 2000)
    for content in (text, gzip.compress(text)):
        with pytest.raises(InputError, match=r"more than the limit .* Cut it down"):
            sample.read(save(tmp_path, content))


def test_cells_merged_down_an_events_rows_count_for_each(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["event_lon", "event_lat", "station_lon", "station_lat", "q"])
    for row in ([104, 35, 105, 36, 300], [None, None, 106, 34, 400], [None, None, 103, 36, 500]):
        book.active.append(row)
    for cells in ("A2:A3", "B2:B3"):
        book.active.merge_cells(cells)
    book.save(tmp_path / "merged.xlsx")
    table = read_paths(tmp_path / "merged.xlsx")
    assert table.rows[["event_lon", "q"]].to_numpy().tolist() == [[104, 300], [104, 400]]
    assert table.rejected["row"].tolist() == [4]


def test_the_sheet_setting_picks_a_sheet(sample, tmp_path, caplog):
    rows = sample.rows()
    path = save(tmp_path, xlsx(rows[:2], rows))
    assert len(sample.read(path).rows) == 1
    assert "--sheet" in caplog.text
    assert_true_values(sample.read(path, sheet="S2"), sample)
    with pytest.raises(InputError, match=r"no sheet 'S3'\. It has S1, S2"):
        sample.read(path, sheet="S3")


def test_reading_a_table_loads_nothing_heavy(tmp_path):
    path = save(tmp_path, SAMPLES["paths"].rows())
    script = (
        "import sys; from qmap.read import amplitudes, kinds, paths, points;"
        "from qmap.read.events import catalog; from qmap.read.stations import table;"
        "paths.read_paths(sys.argv[1]); catalog.read_catalog(sys.argv[1]); print(*sys.modules)"
    )
    done = subprocess.run([sys.executable, "-c", script, path], capture_output=True, check=True)
    heavy = {"geopandas", "matplotlib", "obspy", "pyproj", "requests", "scipy", "shapely"}
    assert not heavy & set(done.stdout.decode().split())
