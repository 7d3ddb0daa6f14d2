import zipfile

import pytest

from windlib import WindlibError
from windlib.files import places


def read(tmp_path, text):
    (tmp_path / "places.csv").write_text(text, encoding="utf-8")
    return places.read(tmp_path / "places.csv", metres=True)


def test_feet_and_decimal_commas(tmp_path):
    found = read(tmp_path, "Turbine;X (ft);Y (ft)\nA;0;0\nB;1000,0;-500,0\n")
    assert found.loc["B", ["x_m", "y_m"]].tolist() == pytest.approx([304.8, -152.4])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name,x,y\n", "places.csv"),
        ("name,x,y\na,0,0\nb,500,0\nTotal,500,0\n", "line 4: a total"),
        ("name,x,y\na,0,0\na,500,0\n", "line 3: each place needs a name"),
        ("name,lat,lon\na,5800000,400000\n", "line 2: latitude and longitude"),
        ("name,x,y\na,0,0\nb,,5\n", "line 3"),
        ("name,a,b\na,0,0\n", "needs columns named x and y"),
    ],
)
def test_a_bad_table_is_refused(tmp_path, text, message):
    with pytest.raises(WindlibError, match=message):
        read(tmp_path, text)


@pytest.mark.parametrize(
    "text",
    [
        "A\t400500\t5800000\tFarm\tType 2\nB\t401000.5\t5800300\tFarm\tType 2\n",
        "A,400500,5800000,Farm,Type 2\nB,401000.5,5800300,Farm,Type 2\n",
        "# the north field\n1;A;;400 500;5 800 000;95\n2;B;;401 000,5;5 800 300;97\n",
        "A 400500,0 5800000,0\nB 401000,5 5800300,0",
        "Turbine name   x   y\nA   400500   5800000\nB   401000.5   5800300\n",
        'name,x,y,note\nA,400500,5800000,"two\nlines"\nB,401000.5,5800300,\n',
        "A\t400,500\t5,800,000\nB\t401,000.5\t5,800,300\n",
        "name;x;y\nA;400 500;5 800 000\nB;401 000,5;5 800 300\n",
        "name,x,y\nA,400 500,5 800 000\nB,401 000.5,5 800 300\n",
        "name x y\nA 400\xa0500 5\u202f800\u202f000\nB 401\xa0000.5 5\u202f800\u202f300\n",
        ",,,,,,,,\n,,name,,x,,y,,\n,,A,,400500,,5800000,,\n,,B,,401000.5,,5800300,,\n,,,,,,,,\n",
        "Id,X,Y,Turbine,UTM Easting,UTM Northing\n,,,A,400500,5800000\n,,,B,401000.5,5800300\n",
        "North field;;;\nname;;Rechtswert;Hochwert\nA;;400500;5800000\nB;;401000,5;5800300\n",
    ],
)
def test_spellings_of_one_layout(tmp_path, text):
    found = read(tmp_path, text)
    assert found[["x_m", "y_m"]].T.to_dict("list") == {"A": [400500, 5800000], "B": [401000.5, 5800300]}


@pytest.mark.parametrize("text", ["0 0\n500 300\n", "1,0,0\n2,500,300\n"])
def test_a_local_grid_needs_no_header(tmp_path, text):
    assert read(tmp_path, text)[["x_m", "y_m"]].to_numpy().tolist() == [[0, 0], [500, 300]]


@pytest.mark.parametrize(
    ("text", "header", "column", "value"),
    [
        ("A,55.1,8.2\nB,55.2,8.3\n", "name,latitude,longitude", "longitude", 8.2),
        ("A,5800000,400500\nB,5800300,401000\n", "name,y,x", "x_m", 400500),
        ("A,80,0,0\nB,90,500,300\n", "name,z,x,y", "x_m", 0),
    ],
)
def test_columns_in_doubt_need_a_header(tmp_path, text, header, column, value):
    with pytest.raises(WindlibError, match="has no header.*Add a first line"):
        read(tmp_path, text)
    assert read(tmp_path, f"{header}\n{text}").at["A", column] == value


def pin(name, coordinates="8.5,55.25,0"):
    return f"<Placemark><name>{name}</name><Point><coordinates>{coordinates}</coordinates></Point></Placemark>"


def kml(body):
    return f'<?xml version="1.0"?>\n<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{body}</Document></kml>'


def folder(name, body):
    return f"<Folder><name>{name}</name>{body}</Folder>"


def own_folders(*names):
    return "".join(folder(name, pin(name, f"8.{place},55")) for place, name in enumerate(names))


def test_pins_in_folders_of_their_own_are_one_layout(tmp_path):
    assert list(read(tmp_path, kml(folder("Farm", own_folders("T1", "T2", "Hill")))).index) == ["T1", "T2", "Hill"]


def test_kmz_gives_its_pins_and_not_its_roads_or_icons(tmp_path):
    road = "<Placemark><LineString><coordinates>8,55 9,56</coordinates></LineString></Placemark>"
    with zipfile.ZipFile(tmp_path / "farm.kmz", "w") as archive:
        archive.writestr("doc.kml", kml(road + pin("Sø 1") + pin("Sø 2", "\n -8.125, 55.5\n")))
        archive.writestr("files/icon.png", b"\x89PNG")
    found = places.read(tmp_path / "farm.kmz", metres=True)
    assert found[["latitude", "longitude"]].T.to_dict("list") == {"Sø 1": [55.25, 8.5], "Sø 2": [55.5, -8.125]}


def test_pins_of_one_name_are_numbered(tmp_path):
    assert list(read(tmp_path, kml(pin("Untitled") + pin("Untitled", "8.6,55"))).index) == ["T1", "T2"]


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("", "has no points"),
        ("<Folder>", "not a whole KML file"),
        (pin("A") + pin("B", "400500,5800000"), "point 2: latitude and longitude"),
        (pin("A") + pin("Met mast"), "'Met mast' seems to be no turbine"),
        (2 * f"<Folder>{pin('A')}{pin('B')}</Folder>", "several folders"),
        (folder("New", own_folders("T1", "T2")) + folder("Old", own_folders("T3", "T4")), "folders .'New', 'Old'"),
        (pin("WTG01") + 2 * pin("WTG02"), "'WTG02' twice"),
    ],
)
def test_a_map_that_is_not_one_layout_is_refused(tmp_path, body, message):
    with pytest.raises(WindlibError, match=message):
        read(tmp_path, kml(body))


def test_the_awkward_layouts(reference):
    pins, bare = (places.read(reference / "awkward" / name, True) for name in ("layout.kml", "layout_no_header.txt"))
    assert (list(pins["longitude"]), list(pins["latitude"])) == ([8, 8.01, 8.02, 8.03], [55] * 4)
    assert (len(bare), *bare.loc["T01", ["x_m", "y_m"]]) == (4, 500400, 6100030)


@pytest.mark.parametrize("head", ["Latitude (S),Longitude (W)", "lat_south,lon_west", "Lat °S,Lon °W"])
def test_a_heading_that_names_the_hemisphere_gives_the_sign(tmp_path, head):
    (tmp_path / "places.csv").write_text(f"name,{head}\na,33.5,71.25\n", encoding="utf-8")
    assert places.read(tmp_path / "places.csv").loc["a", ["latitude", "longitude"]].tolist() == [-33.5, -71.25]


@pytest.mark.parametrize(
    "rows",
    [
        'name,lat,lon,alt\na,50.5,7.5,"1,520.5"',
        "name;lat;lon;alt\na;50,5;7,5;1.520,5",
        "name;lat;lon;alt\na;50,5;7,5;1520,500",
    ],
)
def test_an_elevation_with_a_mark_between_thousands(tmp_path, rows):
    (tmp_path / "places.csv").write_text(rows + "\n")
    assert places.elevations_m(tmp_path / "places.csv").tolist() == [1520.5]


@pytest.mark.parametrize(
    ("heading", "more", "sign"),
    [
        ("Longitude (decimal degrees W)", "", -1),
        ("Lon_DD_W", "", -1),
        ("Longitude (°W) WGS84", "", -1),
        ("Longitude,E/W", ",W", -1),
        ("Longitude,Hemisphere", ",East", 1),
        ("Longitude (E/W)", "", 1),
        ("Longitude (W negative)", "", 1),
        ("Longitude WGS84,Area", ",West", 1),
    ],
)
def test_a_west_that_is_said_in_words(tmp_path, heading, more, sign):
    found = read(tmp_path, f"name,Latitude,{heading}\na,53,8.1{more}\nb,53.01,8.2{more}\n")
    assert found[["latitude", "longitude"]].to_numpy().tolist() == [[53, sign * 8.1], [53.01, sign * 8.2]]


@pytest.mark.parametrize("heading", ["Easting (ftUS),Northing (ftUS)", "X_usft,Y_usft", "EastingFt,NorthingFt"])
def test_feet_as_surveyors_name_them(tmp_path, heading):
    assert list(read(tmp_path, f"name,{heading}\na,0,0\nb,1000,0\n")["x_m"]) == pytest.approx([0, 304.8])
