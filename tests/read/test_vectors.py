"""Faults and polygons from every vector format."""

import json
import shutil

import geopandas as gpd
import pytest
import shapely
from shapely import LineString, MultiLineString, Point, Polygon, box

from qmap.core.errors import InputError
from qmap.read.options import ReadSettings
from qmap.read.vectors.layers import read_faults, read_polygons
from tests.read.tables import reasons, save

NAMES = ["海原断裂", "西秦岭北缘断裂"]
SHAPES = {
    read_faults: [
        LineString([(104, 37), (105, 36.5), (106, 36)]),
        MultiLineString([[(103, 35), (104, 34.8)], [(104.2, 34.7), (106, 34.5)]]),
    ],
    read_polygons: [
        box(103, 34, 105, 36) - box(104, 35, 104.5, 35.5),
        box(105, 34, 106, 35) | box(106.5, 34, 107, 35),
    ],
}


@pytest.fixture(params=SHAPES, ids=["faults", "polygons"])
def reader(request):
    return request.param


def features(reader):
    return gpd.GeoDataFrame({"Name": NAMES}, geometry=SHAPES[reader], crs=4326)


def frame_of(*shapes, **columns):
    return gpd.GeoDataFrame(columns, geometry=list(shapes), crs=4326)


def assert_true_shapes(table, reader):
    assert table.rows.crs == "EPSG:4326"
    assert table.rows["name"].tolist() == table.rows["name_zh"].tolist() == NAMES
    assert table.rows.is_valid.all()
    assert not table.rows.has_z.any()
    assert shapely.hausdorff_distance(table.rows.geometry.to_numpy(), SHAPES[reader]).max() < 1e-6


@pytest.mark.parametrize("crs", [4326, 4490, 4544, 4523, 3857])  # 4544 and 4523 are Gauss-Krüger
@pytest.mark.parametrize("suffix", [".geojson", ".shp", ".gpkg", ".gmt", ".fgb"])
def test_any_format_in_any_crs(reader, suffix, crs, tmp_path):
    path = tmp_path / f"断裂 1{suffix}"
    extra = {".fgb": {"SPATIAL_INDEX": "NO"}, ".gmt": {"driver": "OGR_GMT"}}.get(suffix, {})
    features(reader).to_crs(crs).to_file(path, promote_to_multi=True, **extra)
    assert_true_shapes(reader(path), reader)


def test_heights_are_dropped_and_frames_left_unchanged(reader):
    solid = features(reader).assign(geometry=lambda frame: frame.force_3d(1500))
    assert_true_shapes(reader(solid), reader)
    assert solid.has_z.all()


@pytest.mark.parametrize("packed", [False, True])
def test_kml_folders_are_joined(reader, packed, tmp_path):
    (tmp_path / "in").mkdir()
    path = tmp_path / "in" / "doc.kml"
    features(reader).to_file(path, driver="KML")
    text = path.read_text(encoding="utf-8")
    path.write_text(
        text.replace("</Placemark>", "</Placemark></Folder><Folder><name>b</name>", 1),
        encoding="utf-8",
    )
    if packed:
        path = shutil.move(
            shutil.make_archive(tmp_path / "a", "zip", path.parent), tmp_path / "a.kmz"
        )
    assert_true_shapes(reader(path), reader)


@pytest.mark.parametrize("zipped", [False, True])
@pytest.mark.parametrize(
    ("encoding", "declared"), [("gbk", "936"), ("gbk", "UTF-8"), ("gbk", None), ("utf-8", None)]
)
def test_shapefile_code_pages(reader, encoding, declared, zipped, tmp_path):
    path = tmp_path / "all" / "inner" / "a.shp"
    path.parent.mkdir(parents=True)
    features(reader).rename(columns={"Name": "名称"}).to_file(path, encoding=encoding)
    path.with_suffix(".cpg").unlink()
    if declared:
        path.with_suffix(".cpg").write_bytes(declared.encode())
    if zipped:
        path = shutil.make_archive(tmp_path / "a", "zip", tmp_path / "all")
    assert_true_shapes(reader(path), reader)


@pytest.mark.parametrize("encoding", ["gbk", "utf-16", "utf-8-sig"])
def test_geojson_in_other_encodings(reader, encoding, tmp_path):
    text = features(reader).to_json(ensure_ascii=False)
    assert_true_shapes(reader(save(tmp_path, text.encode(encoding), "a.json")), reader)


def test_projected_coordinates_with_no_crs_need_the_setting(reader, tmp_path):
    path = tmp_path / "a.shp"
    features(reader).to_crs(4544).to_file(path)
    path.with_suffix(".prj").unlink()
    with pytest.raises(InputError, match=r"not degrees.*--input-crs"):
        reader(path)
    assert_true_shapes(reader(path, ReadSettings(input_crs="EPSG:4544")), reader)
    path.with_suffix(".shx").unlink()
    with pytest.raises(InputError, match=r"lacks its \.shx"):
        reader(path)


def test_layers_are_chosen_by_shape_and_then_by_name(reader, tmp_path):
    path = tmp_path / "a.gpkg"
    frame_of(Point(1, 2)).to_file(path, layer="towns")
    features(reader).to_file(path, layer="first")
    assert_true_shapes(reader(path), reader)
    features(reader)[:1].to_file(path, layer="second")
    with pytest.raises(InputError, match=r"several layers: .*--sheet"):
        reader(path)
    assert len(reader(path, ReadSettings(sheet="second")).rows) == 1


def test_latitude_first_is_refused(reader):
    turned = features(reader).assign(
        geometry=lambda f: f.geometry.transform(lambda xy: xy[:, ::-1])
    )
    with pytest.raises(InputError, match=r"feature 1: latitude is 10\d.*swapped"):
        reader(turned)


def test_plain_gmt_segments(tmp_path):
    text = '# traces\n> -L"Red River" -W1p\n100 25\n103\t23 0\n> lone\n1 2\n'
    text += "> Ring\n0 0\n1,0\n1 1\n0 0\n"
    path = save(tmp_path, text, "a.txt")
    faults = read_faults(path)
    assert faults.rows["name"].tolist() == ["Red River", "Ring"]
    assert faults.rows.geometry[1] == LineString([(100, 25), (103, 23)])
    assert reasons(read_polygons(path)) == {1: "not a polygon", 2: "no geometry"}
    with pytest.raises(InputError, match="line 3"):
        read_faults(save(tmp_path, ">\n100 25\n103 north\n", "b.gmt"))


def test_later_parts_in_a_gmt_file_keep_their_name(tmp_path):
    for reader, names in ((read_faults, [*NAMES, NAMES[1]]), (read_polygons, NAMES)):
        path = tmp_path / f"{reader.__name__}.gmt"
        features(reader).to_file(path, driver="OGR_GMT")
        assert reader(path).rows["name"].tolist() == names


def test_unusable_features_are_counted():
    line = LineString([(0, 0), (1, 1)])
    shapes = [
        None,
        LineString(),
        Point(0, 0),
        LineString([(1, 1), (1, 1)]),
        LineString([(0, 0), (0, 999)]),
    ]
    table = read_faults(frame_of(*shapes, shapely.GeometryCollection([Point(5, 5), line])))
    assert table.rows.geometry.to_dict() == {6: line}
    assert reasons(table) == {
        1: "no geometry",
        2: "no geometry",
        3: "not a line",
        4: "not a line",
        5: "coordinates out of range",
    }
    with pytest.raises(InputError, match=r"not a polygon \(it is a LineString\)"):
        read_polygons(frame_of(line))


def test_a_polygon_that_crosses_itself_keeps_both_lobes():
    table = read_polygons(frame_of(Polygon([(0, 0), (2, 2), (2, 0), (0, 2)])))
    assert table.rows.geometry[1].is_valid
    assert table.rows.geometry[1].area == pytest.approx(2)
    assert "repaired" in table.notes[0]


@pytest.mark.parametrize("east", [-178, 182])
def test_shapes_are_split_at_the_antimeridian(east):
    line = read_faults(frame_of(LineString([(178, 0), (east, 4)]))).rows.geometry[1]
    assert line.equals(MultiLineString([[(178, 0), (180, 2)], [(-180, 2), (-178, 4)]]))
    area = read_polygons(
        frame_of(Polygon([(178, 0), (east, 0), (east, 1), (178, 1)]))
    ).rows.geometry[1]
    assert area.equals(box(178, 0, 180, 1) | box(-180, 0, -178, 1))


def test_wide_polygons_and_longitudes_to_360():
    shapes = read_polygons(frame_of(box(-180, -90, 180, 90), box(280, 0, 290, 1))).rows.geometry
    assert shapes.bounds.values.tolist() == [[-180, -90, 180, 90], [-80, 0, -70, 1]]


def test_polygons_get_names_of_their_own_and_typed_values():
    columns = {
        "NAME": ["A", "A", None],
        "Q0": ["251,3", "102.6", ""],
        "Zone": ["High", "低Q值区", None],
    }
    rows = read_polygons(frame_of(*[box(0, 0, 1, 1)] * 3, **columns)).rows
    assert rows["name"].tolist() == ["A", "A (2)", "Region 3"]
    assert rows["q0"].fillna(0).tolist() == [251.3, 102.6, 0]
    assert rows["zone"].tolist() == ["high", "low", ""]
    with pytest.raises(InputError, match="feature 1: q0 is 'high'"):
        read_polygons(frame_of(box(0, 0, 1, 1), q0=["high"]))


def test_the_columns_setting_names_the_attribute():
    source = frame_of(LineString([(0, 0), (1, 1)]), Bezeichnung=["Periadriatic"])
    table = read_faults(source, ReadSettings(columns="name=Bezeichnung"))
    assert table.rows["name"].tolist() == ["Periadriatic"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ('{"type": "FeatureCollection", "features": []}', "is empty"),
        ('{"type": "FeatureCollection",\n "features": [{', "line 2: not valid JSON"),
        (json.dumps({"type": "FeatureCollection", "features": [{"type": "feature"}]}), "feature 1"),
        ("name,lon,lat\nA,1,2\n", "no geometry"),
        ("name,length\nA,long\n", "is not GeoJSON"),
        (b"PK\x03\x04broken", "damaged"),
        (b"SQLite format 3\0broken", "cannot be read"),
    ],
)
def test_files_that_hold_no_features(reader, content, message, tmp_path):
    with pytest.raises(InputError, match=message):
        reader(save(tmp_path, content, "a.dat"))


def test_polygons_with_names_under_an_unknown_attribute_say_how_to_use_them(caplog):
    frame = gpd.GeoDataFrame({"nombre": ["Norte"]}, geometry=[shapely.box(0, 0, 1, 1)], crs=4326)
    assert read_polygons(frame).rows["name"].tolist() == ["Region 1"]
    assert "--columns name=nombre" in caplog.text
