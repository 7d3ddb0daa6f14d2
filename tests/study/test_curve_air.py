"""Whatever a curve's file says of air, the yield is right or a finding says that it may not be."""

from dataclasses import replace

import made_up
import pandas as pd
import planted
import pytest

from windlib import Study, WindlibError, load_turbine
from windlib.study.findings import curves
from windlib.wind import Wind

V112, THIN, STANDARD = planted.TURBINE, 1.06, 1.225
SPEED_MS = made_up.wind(1, scale_ms=7.5)
TABLE = "speed (m/s),power (kW),remark,value\n" + "".join(f"{ms},{V112.power(ms):.0f},,\n" for ms in range(3, 26))
POW = "\n".join(map(str, ["V112", 112, 0, 25, 3, *V112.power(range(1, 31)).round()]))
STANDARD_NOTES = [
    "Power curve at standard air density\nSite air density: 1.06 kg/m3",
    "Normalised to sea-level air density\nSite average air density: 1.06 kg/m3",
    "At standard conditions (not site-adjusted)\nSite air density: 1.06 kg/m3",
    "Power curve at sea level\nSite-specific air density: 1.06 kg/m3",
    "For standard IEC conditions\nSite air density: 1.06 kg/m3",
    "Site air density: 1.06 kg/m3",
    "Project data\nAir density: 1.06 kg/m3",
    "Normalised from site air density 1.06 kg/m3 to standard 1.225 kg/m3",
    "Standard air. Separate curves exist for 1.06 kg/m3",
    "See sheet 2 for density 1.06\nDensity 1.225",
    "Other densities (1.06 kg/m3): see sheet 2",
]
THIN_NOTES = [
    "",
    "Site-specific curve for 1500 m a.s.l.",
    "Power curve for ISA at 1500 m altitude",
    "Mode 0 (standard) at an elevation of 1400 m",
    "For an elevation of 1,200 m\nValid for air density 0.95 to 1.30",
    "At site air density\nInflow angle 0.0-2.0 deg\nStandard conditions for shear",
    "Non-standard air density",
    "Valid for air density 1.04-1.08",
    "Site-adjusted, from 1.225 kg/m3",
    "Adjusted to project conditions. Reference density 1.225 kg/m3",
]
NUMBERED_NOTES = [
    "Power curve adjusted from 1.225 kg/m3 to 1.06 kg/m3",
    "Converted from 1.225 kg/m3 to the site's 1.06 kg/m3",
    "Site density: 1.15 kg/m3\nDensity of this curve: 1.06",
    "Air density 1.06 kg/m3 (see the manual for details)",
    "See 0053 for source; air density 1.06 kg/m3",
    "For air density 1.06 kg/m3 see doc 0053",
    "Reference air density rho0: 1.06",
    "Air density 1060 g/m3",
    "Turbine,Rotor (m),Air density (kg/m3)\nV112,112,1.06\n",
]


def check(path, text, true_kg_m3, site_kg_m3):
    """The error of the yield, and the sizes of the findings."""
    path.write_text(text)
    turbine, wind = load_turbine(path), Wind(SPEED_MS, None, pd.Series(site_kg_m3, SPEED_MS.index))
    error = wind.mean_energy_mwh(turbine) / wind.mean_energy_mwh(replace(turbine, density_kg_m3=true_kg_m3)) - 1
    return abs(error), [abs(each.size or 0) for each in curves.of_source(turbine, [path], wind)]


def assert_right_or_named(*case):
    error, sizes = check(*case)
    assert error < 0.005 or max(sizes) > 0.8 * error


@pytest.mark.parametrize(
    ("note", "true_kg_m3", "site_kg_m3"),
    [(note, STANDARD, site) for note in STANDARD_NOTES for site in (THIN, STANDARD)]
    + [(note, THIN, THIN) for note in THIN_NOTES]
    + [(note, THIN, site) for note in NUMBERED_NOTES for site in (THIN, STANDARD)],
)
def test_notes_above_below_and_in_a_pow_file(tmp_path, note, true_kg_m3, site_kg_m3):
    below = "".join(f"{line.replace(',', ' ')},,,\n" for line in note.splitlines())
    for name, text in (("a.csv", f"{note}\n{TABLE}"), ("b.csv", TABLE + below), ("c.pow", f"{POW}\n{note}")):
        assert_right_or_named(tmp_path / name, text, true_kg_m3, site_kg_m3)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (",,\n", ",air density 1.06 kg/m3,\n"),
        (",,\n", ",Air density (kg/m3),1.06\n"),
        ("(kW)", "(kW) 1.06"),
    ],
)
def test_a_density_inside_the_table(tmp_path, old, new):
    assert_right_or_named(tmp_path / "curve.csv", TABLE.replace(old, new, 1), THIN, STANDARD)


def test_a_measured_curve_with_a_density_for_each_row(tmp_path):
    rows = "".join(f"{ms},{V112.power(ms):.0f},{1.04 + ms / 500:.3f}\n" for ms in range(3, 26))
    assert_right_or_named(tmp_path / "curve.csv", f"speed (m/s),power (kW),Air density (kg/m3)\n{rows}", STANDARD, THIN)


@pytest.mark.parametrize("end", ["rho1100", "AD1100", "rho110", "1_10", "1_1kgm3", "1,10", "1100", "density_1.1"])
def test_a_density_in_the_name(tmp_path, end):
    for note in ("", "Reference density 1.225\n"):
        assert_right_or_named(tmp_path / f"V112_{end}.csv", note + TABLE, 1.1, STANDARD)


@pytest.mark.parametrize(
    ("name", "note", "true_kg_m3", "site_kg_m3"),
    [
        ("curve", "", STANDARD, 1.21),
        ("curve", "Adapted from datasheet v1.0", STANDARD, STANDARD),
        ("curve", "Standard air density, revision 1.1", STANDARD, STANDARD),
        ("curve", "valid for air densities from 0.95 to 1.30", STANDARD, STANDARD),
        ("curve", "For air density 1.10 kg/m3 see the other file", STANDARD, STANDARD),
        ("curve", "At standard air density\n1 m/s bins", STANDARD, STANDARD),
        ("curve", "Standard air. Valid up to 1000 m above sea level", STANDARD, STANDARD),
        ("curve", "Standard air. Maximum site altitude 2000 m", STANDARD, STANDARD),
        ("V112_standard_density_v1.0", "", STANDARD, STANDARD),
        ("V112_3450", "", STANDARD, STANDARD),
        ("curve", "Air density 1.225 kg/m3, document 1.10", STANDARD, THIN),
        ("curve", "Valid for 0.95 to 1.275 kg/m3\nReference air density 1.225", STANDARD, THIN),
        ("V112_issue_1.02", "density 1.225", STANDARD, THIN),
        ("curve", "# Air density: 1.06 kg/m3", THIN, THIN),
        ("curve", "density 1.06", THIN, STANDARD),
    ],
)
def test_a_clear_file_is_right_and_has_no_finding(tmp_path, name, note, true_kg_m3, site_kg_m3):
    assert check(tmp_path / f"{name}.csv", f"{note}\n{TABLE}", true_kg_m3, site_kg_m3) == (0, [])


def test_the_powers_heading_settles_it(tmp_path):
    text = f"Converted from 1.225 kg/m3\n{TABLE.replace('(kW)', '(kW) at 1.06 kg/m3')}"
    assert check(tmp_path / "curve.csv", text, THIN, STANDARD) == (0, [])


@pytest.mark.parametrize(
    ("heading", "true_kg_m3"), [("power (kW) corrected from 1.225 kg/m3", THIN), ("standard power (kW)", STANDARD)]
)
def test_a_heading_that_does_not_settle_it(tmp_path, heading, true_kg_m3):
    text = f"Air density: 1.06 kg/m3\n{TABLE.replace('power (kW)', heading)}"
    assert_right_or_named(tmp_path / "curve.csv", text, true_kg_m3, THIN)


def test_another_sites_curve_with_no_density_is_doubted(tmp_path):
    assert len(check(tmp_path / "curve.csv", f"For 1500 m altitude\n{TABLE}", THIN, STANDARD)[1]) == 1


@pytest.fixture
def study(tmp_path):
    def opened(note, **given):
        (tmp_path / "curve.csv").write_text(f"{note}\n{TABLE}")
        return Study(made_up.study(tmp_path, SPEED_MS), **{"turbine": "curve.csv", "air_density_kg_m3": THIN} | given)

    return opened


def remedies(study):
    return [each.remedy for each in study.findings(6) if each.kind == "curve"]


def test_the_setting_settles_it(study):
    assert remedies(study("")) == ["Set curve_density_kg_m3 to its own."]
    settled = study("", curve_density_kg_m3=THIN)
    wind = settled.gross.wind
    assert wind.power_kw(settled.gross.turbine).mean() == pytest.approx(V112.power(wind.speed_ms).mean(), rel=0.01)
    assert not remedies(settled)
    assert not remedies(study("Site density 1.06, curve at 1.225", curve_density_kg_m3=STANDARD))


def test_the_setting_taken_for_the_sites_air(study):
    for note in ("density 1.225", "Standard air, sea level"):
        assert remedies(study(note, curve_density_kg_m3=THIN)) == ["Check curve_density_kg_m3."]
    with pytest.raises(WindlibError, match=r"is for 1\.225\. Unset it"):
        study("", turbine=V112.name, curve_density_kg_m3=THIN).findings(6)


def test_a_curve_for_thin_air_at_a_site_of_unknown_air(study):
    for note, given in (("", THIN), ("density 1.06", None)):
        assert "elevation_m" in remedies(study(note, curve_density_kg_m3=given, air_density_kg_m3=None))[0]


def test_the_setting_picks_among_a_files_tables(study):
    path = str(made_up.ROOT / "tests" / "files" / "examples" / "turbine.wtg")
    for given, used in ((None, 1.05), (STANDARD, STANDARD)):
        assert study("", turbine=path, curve_density_kg_m3=given).inputs.turbine(THIN).density_kg_m3 == used
    with pytest.raises(WindlibError, match=r"is for 1\.05\."):
        study("", turbine=path, curve_density_kg_m3=1.1).inputs.turbine(THIN)
