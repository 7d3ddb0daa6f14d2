"""An elevation that an input gives in passing, against whatever the study sets for the air."""

import made_up
import numpy as np
import pytest

from windlib import Study, WindlibError

WIND = made_up.wind(2)
MAST = '[on_site]\nfile = "mast.csv"\nspeeds = { 60 = "speed (m/s)" }\n'


def high_site(folder, trace):
    """A site at 1,500 m, where the standard atmosphere has 845.6 hPa."""
    columns = {"pressure (hPa)": np.random.default_rng(0).normal(845.6, 4, len(WIND))} if trace == "barometer" else {}
    made_up.write_wind(folder / "mast.csv", WIND * np.random.default_rng(1).normal(1, 0.05, len(WIND)), **columns)
    if trace == "title":
        (folder / "mast.csv").write_text("Elevation: 1500 m\n" + (folder / "mast.csv").read_text())
    (folder / "layout.csv").write_text("x,y,elevation\n0,0,1500\n")
    return made_up.study(folder, WIND, 'layout = "layout.csv"' if trace == "layout" else "", MAST)


@pytest.mark.parametrize("trace", ["layout", "title", "barometer"])
@pytest.mark.parametrize("given", [{"air_density_kg_m3": 1.225}, {"elevation_m": 100}])
def test_a_setting_for_low_ground_is_named_and_its_remedy_mends_it(tmp_path, trace, given):
    path = high_site(tmp_path, trace)
    right, wrong = Study(path, elevation_m=1500), Study(path, **given)
    (found,) = [each for each in wrong.findings() if each.kind == "air"]
    mended = Study(path, **found.settings)
    assert found.size == pytest.approx(right.net.gross_mwh / wrong.net.gross_mwh - 1, abs=0.015)
    assert mended.net.gross_mwh == pytest.approx(right.net.gross_mwh, rel=0.003)
    assert not [each for site in (right, mended) for each in site.findings() if each.kind == "air"]


def test_a_layouts_curve_with_no_rotor_is_refused_with_a_remedy_that_applies(tmp_path):
    (tmp_path / "b.csv").write_text("speed (m/s),power (kW)\n3,0\n6,400\n9,1400\n12,2000\n25,2000\n")
    (tmp_path / "layout.csv").write_text("x,y,turbine_type\n0,0,\n0,600,b.csv\n")
    with pytest.raises(WindlibError, match=r"as a \.wtg"):
        Study(made_up.study(tmp_path, WIND, 'layout = "layout.csv"\nrotor_diameter_m = 82')).results()
