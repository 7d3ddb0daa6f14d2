"""What each known format does not say about itself. The reader finds everything else in the file."""

import re
from dataclasses import dataclass, field, replace

from ..errors import WindlibError


@dataclass(frozen=True)
class Format:
    """A format's hidden facts.

    `signature` is searched in the head of the file, in lower case and with every separator made a space.
    `titles` says what the columns whose folded names match a pattern mean, in words that the reader knows; the
    first match holds, and an empty title means 'not of use'. `metric` replaces them if the pressures are not in
    inches. `legend`, `zone`, `height` and `raised` are searched in the lines above the table, and `{number}`
    stands for a channel's number. `height` holds for the kinds in `at_height`, and `raised` adds to the wind's.
    `earlier` is a date, and the zone of the stamps before it. `minute` finds the last of five time columns.
    `rejects` matches the quality codes of bad values, and `summaries` a column and its marks for rows to drop.
    `packed` names the parts of cells that hold several values.
    """

    name: str
    signature: str
    titles: dict[str, str] = field(default_factory=dict)
    missing: dict[str, tuple[float, ...]] = field(default_factory=dict)
    header: str = ""
    timezone: str | None = None
    earlier: tuple[str, str] | None = None
    zone: str | None = None
    stamps: str = "start"
    legend: str | None = None
    height: str | None = None
    header_row: int | None = None
    at_height: tuple[str, ...] = ("speed", "direction")
    raised: str | None = None
    metric: dict[str, str] = field(default_factory=dict)
    minute: str | None = None
    rejects: str | None = None
    summaries: tuple[str, str] | None = None
    packed: dict[str, tuple[str, ...]] = field(default_factory=dict)
    typical: bool = False
    source: str | None = None


PLAIN = Format("plain", "")
_DWD = Format(
    "dwd",
    r"\bmess datum\b",
    titles={
        **dict.fromkeys(("f", "ff", "ff 10", "fm"), "speed (m/s)"),
        **dict.fromkeys(("d", "dd", "dd 10"), "direction"),
        **dict.fromkeys(("tmk", "tt tu", "tt 10"), "temperature (C)"),
        **dict.fromkeys(("pm", "p0", "pp 10"), "pressure (hPa)"),
        "p": "sea level pressure (hPa)",
    },
    timezone="UTC",
    stamps="end",
)
_TOA5 = Format(
    "toa5",
    r"\Atoa5 ",
    {r".*wvc\(1\)": "speed", r".*wvc\(2\)": "direction (degrees)", r".*wvc\(3\)": "direction sd (degrees)"},
    stamps="end",
)
_LCD = {"hourlywinddirection": "direction (degrees)", "hourlyrelativehumidity": "humidity"}
_NOAA_SUMMARIES = ("^report type$", "SO[DM]")
_MODELLED = {
    "reanalysis": r"(?<![a-z])(merra|era.?5|era.interim|[cb][ae]rra2?\b|rea ?[26]\b)|"
    r"cfsr|cfs.?v2|jra.?(55|3q)|reanalys",
    "model": r"\b(newa|wrf|wtk|nora ?3|hrrr|ecmwf|gfs|arome|harmonie|dowa)\b|"
    r"new european wind atlas|wind toolkit|vortex|mesoscale|open.?meteo|virtual.?(met|mast)|renewables.ninja",
}
_FORMATS = [
    # With four outputs, Campbell's WindVector puts the resultant speed before the direction.
    replace(
        _TOA5,
        signature=r"\Atoa5 .*\n.*wvc\(4\)",
        titles={r".*wvc\(1\)": "speed", r".*wvc\(3\)": "direction (degrees)", r".*wvc\([24]\)": ""},
    ),
    _TOA5,
    Format(
        "nrg-symphoniepro",
        r"nrg export|symphoniepro",
        missing=dict.fromkeys(("speed", "direction", "temperature", "pressure", "humidity"), (-1000,)),
        legend=r"^\W*channel:\W+{number}\b((?:(?!\W*channel:).*\n){{1,20}})",
    ),
    Format("nrg-sdr", r"^sdr \d", legend=r"^\W*channel #\W+{number}\b((?:.*\n){{1,9}})"),
    Format("windographer", r"by windographer"),
    Format("windcube", r"\Aheadersize=", stamps="end"),
    Format(
        "zephir",
        r"zephir|zx ?300|csv converter:",
        titles={"met (wind speed|(wind )?direction).*": ""},
        rejects="(?!)",
        raised=r"window height above ground: *(\d+(?:[.,]\d+)?)",
    ),
    Format(
        "windpro",
        r"meanwindspeeduid",
        zone=r"utc offset \[minutes\]\W*?(?P<minutes>[+-]?\d+)",
        rejects=r"-?[1-9]\d*",
    ),
    Format("wind-toolkit", r"\Asiteid ", zone=r"data timezone\W*?([+-]?\d+(?:\.\d+)?)", source="model"),
    Format(
        "open-meteo",
        r"utc offset seconds|^time .*temperature 2m \(°[cf]\).*\bwind ?speed 10+m \(",
        zone=r"^(?:[^,;\t]*[,;\t]){3,4}\"?(?P<seconds>-?\d{1,5})\"?[,;\t]\"?[a-z]",
        source="reanalysis",
    ),
    Format(
        "nasa-power",
        r"-begin header-",
        titles={"ps": "pressure (kPa)"},
        zone=r"through .* in (?:(utc)|lst\b[\s\S]*?longitude\s+(?P<longitude>-?\d+(?:\.\d+)?))",
        source="reanalysis",
    ),
    Format(
        "renewables-ninja",
        r"renewables\.ninja",
        {"wind speed": "speed (m/s)"},
        timezone="UTC",
        height=r"height\W+(\d+\.?\d*)",
        source="reanalysis",
    ),
    Format(
        "vortex",
        r"vortexfdc|^vortex ",
        {r"m\(m/s\)": "speed", r"d\(deg\)": "direction"},
        height=r"hub-height=(\d+\.?\d*)",
        at_height=("speed", "direction", "temperature", "pressure", "humidity"),
        source="model",
    ),
    Format(
        "pvgis", r"^time(\(utc\))? .*\bws10m\b.*\n\d{8}:", {"ws10m": "speed (m/s)"}, timezone="UTC", source="reanalysis"
    ),
    Format("newa", r"\Anetcdf .*\bws \d+m\b.*\bws10\b", timezone="UTC", source="model"),
    Format(
        "epw",
        r"\Alocation .*\ndesign conditions",
        header="year,month,day,hour,minute,sources,temperature (C),dew point,humidity,pressure (Pa),"
        + "," * 10
        + "direction (degrees),speed 10m (m/s)",
        zone=r"\Alocation,(?:[^,\n]*,){7} *([+-]?\d+(?:\.\d+)?)",
        typical=True,
    ),
    Format(
        "srw",
        r"\A.*\n.*\n((temperature|pressure|speed|direction) ?){2,}\n.*m/s.*\n[\d. ]+$",
        header_row=3,
        typical=True,
    ),
    Format(
        "noaa-global-hourly",
        r"^(?=.*\bdate\b).*\breport type\b.* wnd\b",
        titles={
            "wnd": "speed (0.1 m/s)",
            "wnd direction": "direction (degrees)",
            "tmp": "temperature (0.1 C)",
            "slp": "sea level pressure (0.1 hPa)",
            "ma1 station": "pressure (0.1 hPa)",
            ".*": "",
        },
        packed={
            "WND": ("WND direction", "WND direction quality", "WND type", "WND", "WND quality"),
            "TMP": ("TMP", "TMP quality"),
            "SLP": ("SLP", "SLP quality"),
            "MA1": ("MA1 altimeter", "MA1 altimeter quality", "MA1 station", "MA1 station quality"),
        },
        rejects="[2367]",
        summaries=_NOAA_SUMMARIES,
        timezone="UTC",
    ),
    Format(
        "noaa-lcd",
        r"\bhourly ?(dry|station|wind ?dir).*\bhourly ?wind ?speed\b|\bhourlywindspeed\b",
        titles={
            **_LCD,
            "hourlywindspeed": "speed (mph)",
            "hourlydrybulbtemp(erature|f)": "temperature (F)",
            "hourly(station|sealevel)pressure": "pressure (inHg)",
            ".*": "",
        },
        metric={
            **_LCD,
            "hourlywindspeed": "speed (m/s)",
            "hourlydrybulbtemperature": "temperature (C)",
            "hourly(station|sealevel)pressure": "pressure (hPa)",
        },
        summaries=_NOAA_SUMMARIES,
    ),
    Format(
        "noaa-gsod",
        r"\bwdsp\b.*\bmxspd\b",
        {"wdsp": "speed (knots)", "temp": "temperature (F)", "slp": "sea level pressure (hPa)", ".*": ""},
        missing={"speed": (999.9,)},
        timezone="UTC",
    ),
    Format(
        "meteostat",
        r"\bwspd\b.*\bwpgt\b|\b(rhum|tavg) .*\bprcp\b.*\bwspd\b",
        titles={
            "wspd": "speed (km/h)",
            "temp|tavg": "temperature (C)",
            "pres": "sea level pressure (hPa)",
            "rhum": "humidity",
        },
    ),
    Format("midas", r"\Aconventions g badc-csv", timezone="UTC", summaries=("^ob hour count$", "24")),
    Format(
        "rp5",
        r"^.* t p[o0] p (pa )?u dd ff\b",
        titles={
            "ff": "speed (m/s)",
            "dd": "direction",
            "t": "temperature (C)",
            "p[o0]": "pressure (mmHg)",
            "p": "sea level pressure (mmHg)",
            "u": "humidity",
            ".*": "",
        },
    ),
    Format(
        "meteoswiss",
        r"\b(fkl|fu3)010[hzd]0\b",
        titles={
            "fkl010[hzd]0": "speed (m/s)",
            "fu3010[hzd]0": "speed (km/h)",
            "dkl010[hzd]0": "direction (degrees)",
            "tre200[hsd]0": "temperature 2m (C)",
            "presta[hsd]0": "pressure (hPa)",
            "ure200[hsd]0": "humidity 2m",
        },
        timezone="UTC",
        stamps="end",
    ),
    Format(
        "bom",
        r"\bmi format in ",
        {r"dd( \(\d\))?": ""},
        minute="^mi format in local standard|^mi format in univ",
        rejects="[wsi]",
    ),
    Format("jma", r"ダウンロードした時刻|^年月日時 ", timezone="UTC+9", rejects="[0-4]"),
    Format(
        "isd-lite",
        r"\A\d{4} \d\d? \d\d? \d\d?( -?\d+){8} ?$",
        header="year,month,day,hour,temperature (0.1 C),dew point,sea level pressure (0.1 hPa),"
        "direction,speed (0.1 m/s),sky,rain 1h,rain 6h",
        timezone="UTC",
    ),
    Format(
        "ndbc",
        r"^#?yy(yy)? mm dd hh (mm )?wd(ir)? wspd",
        titles={
            "wspd": "speed (m/s)",
            **dict.fromkeys(("pres", "bar"), "sea level pressure (hPa)"),
            "atmp": "temperature (C)",
            **dict.fromkeys(("gst", "mwd", "wtmp", "dewp", "ptdy", "gdr", "gtime"), ""),
        },
        timezone="UTC",
        stamps="end",
    ),
    Format(
        "iem",
        r"^station valid |^(?=.*\bvalid\b).*\b(sknt|sped)\b",
        titles={
            "sknt": "speed (knots)",
            "sped": "speed (mph)",
            "drct": "direction",
            "tmpf": "temperature (F)",
            "tmpc": "temperature (C)",
            "mslp": "sea level pressure (hPa)",
            **dict.fromkeys(("p01i", "p01m"), ""),
        },
    ),
    replace(_DWD, name="dwd-10min", signature=r"^(?=.*\bmess datum\b).*\b(ff|dd|tt) 10\b", earlier=("2000", "UTC+1")),
    _DWD,
    Format(
        "knmi",
        r"^(# ?)?stn yyyymmdd",
        titles={
            **dict.fromkeys(("fh", "fg"), "speed (0.1 m/s)"),
            "ff": "last ten minutes' speed (0.1 m/s)",
            **dict.fromkeys(("dd", "ddvec"), "direction"),
            **dict.fromkeys(("t", "tg"), "temperature (0.1 C)"),
            **dict.fromkeys(("p", "pg"), "sea level pressure (0.1 hPa)"),
            **dict.fromkeys(("fx", "fhx", "fhn", "fxx", "fhvec", "rh", "vv", "td", "t10n", "tn", "tx", "px", "pn"), ""),
            "ug?": "humidity",
        },
        missing={"direction": (0, 990)},
        timezone="UTC",
        stamps="end",
    ),
    Format(
        "met-eireann",
        r"^(?=.*\bdate\b)(?=.*\b(ind|rain)\b).*\bwdsp\b",
        titles={
            "wdsp": "speed (knots)",
            "wddir": "direction",
            "msl": "sea level pressure (hPa)",
            "cbl": "pressure (hPa)",
            "ddhm": "",
        },
        timezone="UTC",
        stamps="end",
    ),
    Format(
        "smhi",
        r"^datum tid \(utc\)",
        {"vindhastighet": "speed (m/s)"},
        height=r"marken\)\W*\n.*[;,\t][ \"]*(\d+\.?\d*)\W*$",
        rejects="r",
    ),
    Format("kma", r"지점.* 일시", timezone="UTC+9", rejects="[19]"),
    Format(
        "era5",
        r"^(valid|netcdf|netcdf valid) time .*\b[uv]10+\b",
        titles={"t2m": "temperature 2m", "sp": "pressure", "msl": "sea level pressure"},
        timezone="UTC",
        source="reanalysis",
    ),
]


def named(name: str) -> Format:
    """The format that a setting names."""
    known = {format.name: format for format in [PLAIN, *_FORMATS]}
    if name.lower() not in known:
        raise WindlibError(f"'{name}' is no known format. Use one of {', '.join(known)}.")
    return known[name.lower()]


def source_of(format: Format, file_name: str, preamble: str) -> str | None:
    """'reanalysis' or 'model' for modelled wind. Where no logger or service is known, the file's words decide."""
    if format.source or not (format.name == "plain" or format.typical):
        return format.source
    name = re.sub("(?<=[a-z])(?=[A-Z]{3})", " ", file_name).lower().replace("_", " ")
    in_name = re.match if re.search(r"mast|lidar|sodar|scada|measur|\b(vs|with|and)\b", name) else re.search
    said = (kind for kind, words in _MODELLED.items() if in_name(words, name) or re.search(words, preamble.lower()))
    return next(said, None)


def recognise(head: str) -> Format:
    """The format whose signature is in the first lines of a file."""
    folded = re.sub(r'(?:[^\S\n]|[,;|"_])+', " ", head.casefold())
    folded = re.sub(r"(?m)^ ", "", folded).lstrip()
    return next((format for format in _FORMATS if re.search(format.signature, folded, re.MULTILINE)), PLAIN)
