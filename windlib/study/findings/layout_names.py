"""Chapter 7: findings about a layout's rows whose names set them apart."""

from collections.abc import Iterator
from string import ascii_lowercase

import pandas as pd

from ...files.farm import kml
from ...finding import Finding

_SIDES = r"north|south|east|west|noo?rd|s[uü]e?d|zuid|oo?st\b"


def _stems(names: pd.Series) -> pd.Series:
    """The words before each name's number. Those of one farm's rows, as in WTG-A1 and WTG-B1, are made alike."""
    stems = names.str.lower().str.extract(r"^(\D*)\d")[0].str.replace(rf"[\W_]|{_SIDES}", "", regex=True)
    counts = stems[stems != ""].value_counts()
    for start, each in counts.groupby(counts.index.str[:-1]):
        letters, is_even = "".join(sorted(each.index.str[-1:])), each.min() >= each.max() / 2
        is_run = letters in ascii_lowercase or set(letters) <= set("abcd")
        if is_run and ((letters[0] == "a" and not start) or (is_even and "t" not in letters[:3])):
            stems = stems.mask(stems.isin(each.index), start + letters[0])
    is_opposite = set(counts.index) in ({"n", "s"}, {"e", "w"}) and counts.min() > 1
    is_by_compass = stems.str.fullmatch("[nesw]{1,2}").all() and (is_opposite or counts.min() >= counts.max() / 2)
    return stems.mask(is_by_compass & stems.notna(), "").replace("t", "")


def _numbers(names: pd.Series) -> pd.Series:
    """Each name without a note after its number, such as 'moved' or 'v2'. T4a and T4bis are turbines of their own."""
    note = rf"(?![\W_]*(?:bis|{_SIDES}))[\W_]*(?:(?:v|rev)\W?\d+\W*|[a-z]\D{{2,}})"
    bare = names.str.replace(r"(?<=\d)(_\d| ?\(\d\))$", "", regex=True)  # as a program marks a copy
    parts = names.mask(bare.isin(names), bare).str.lower().str.extract(rf"^(\D*)0*(\d+)(?:{note})?$")
    return parts[0] + parts[1]


def of_names(own: pd.DataFrame, told: set[str]) -> Iterator[Finding]:
    """Rows that are named like something else, or that break a numbering such as WTG01, WTG02 and give no type."""
    names, is_plain = own.index.to_series().astype(str), own["turbine_type"] == ""
    shared = (stems := _stems(names)).value_counts(sort=False)
    is_other = (stems != shared.idxmax()) & is_plain if shared.max() > 1 else is_plain & False
    is_odd = names.map(kml.is_no_turbine) | (is_other & (shared.max() >= 0.6 * len(names)))
    is_noted = names.str.contains(rf"(?i)\d[\W_]*(?!{_SIDES}|moved|rev|new|neu|bis)[a-z]\D{{2,}}$") & is_plain
    unlike = names[is_other & (len(shared) < 4) | is_noted & (is_noted.mean() < 0.4)]
    remedy = "Delete any such row, mark it as neighbour, or rename it."
    if 0 < len(others := names[is_odd]) < len(own) and not told.issuperset(others):
        seen = f"The layout's '{others.iloc[0]}' may be no turbine of this farm, by its name."
        yield Finding("layout", seen, len(others) / (len(own) - len(others)), "It counts as one.", remedy)
    elif len(again := names[_numbers(names).dropna().duplicated().reindex(names.index, fill_value=False)]):
        seen = f"The layout's '{again.iloc[0]}' has the number of another row, as a second choice of place would."
        if not told.issuperset(again):
            yield Finding("layout", seen, len(again) / (len(own) - len(again)), "Both count.", remedy)
    elif not is_odd.any() and not told.issuperset(unlike):
        seen = f"The layout's '{unlike.iloc[0]}' is named unlike the others, as another farm's or plan's would be."
        yield Finding("layout", seen, None, "It counts as one of this farm's.", remedy)
