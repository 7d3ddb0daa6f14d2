"""WAsP's resource files, `.rsf` and `.wrg`: a line of sector Weibull fits for each point.

A line has a name of 10 characters, x and y of 10 each, the ground of 8, the height, the overall fit, the power
density and the number of sectors. Each sector then has 4 characters for its frequency, 4 for ten times its scale and 5
for a hundred times its shape. Fields can touch. A `.wrg` starts with a line about its grid.
"""

import math
import re
from pathlib import Path

import pandas as pd

from ...errors import WindlibError
from ...farm.terrain import PLACE
from .. import source

_SECTOR_WIDTH = 13


def _fields(line: str) -> tuple[list[str], list[str]]:
    """The ground with the place, and the sectors' three numbers each. Writers differ in the widths between the two."""
    for count in range(4, 73):
        head, tail = line[: -_SECTOR_WIDTH * count], line[-_SECTOR_WIDTH * count :]
        if 60 < len(head) < 80 and head[-3:].strip() == str(count):
            height = re.match(r"\s*(\d{1,3}\.\d|\d{1,3}(?=\s))", head[38:])
            cuts = [(start + a, start + b) for start in range(0, len(tail), 13) for a, b in ((0, 4), (4, 8), (8, 13))]
            place = [head[30:38], head[10:20], head[20:30], height[1] if height else head[38:43]]
            return place, [tail[a:b] for a, b in cuts]
    words = line.split()  # as a spreadsheet saves it
    count = next(
        count for count in range(72, 3, -1) if len(words) >= 3 * count + 8 and words[-3 * count - 1] == str(count)
    )
    x, y, ground, level = words[-3 * count - 8 : -3 * count - 4]
    return [ground, x, y, level], words[-3 * count :]


def read(path: Path) -> pd.DataFrame:
    """The climates as `windlib.farm.terrain` takes them. A point with no wind is left out."""
    rows, grounds = list[list[float]](), list[str]()
    for number, line in enumerate(source.to_utf8(*source.only_member(path))[0].decode().splitlines(), 1):
        if len(line.split()) <= 5 and not rows or not line.strip():
            continue
        try:
            (ground, *texts), more = _fields(line.rstrip())
            place, sectors = ([float(text) for text in part] for part in (texts, more))
        except (ValueError, StopIteration):
            raise WindlibError(
                f"{path.name}, line {number} is no line of a WAsP resource file. Export it again."
            ) from None
        if min(sectors[1::3] + sectors[2::3]) > 0 and (total := sum(sectors[::3])) > 0:
            grounds.append(ground)
            means_ms = [a / 10 * math.gamma(1 + 100 / k) for a, k in zip(sectors[1::3], sectors[2::3], strict=True)]
            rows.append(place + means_ms + [share / total for share in sectors[::3]] + [k / 100 for k in sectors[2::3]])
    if len(set(map(len, rows))) != 1:
        raise WindlibError(f"{path.name} has no wind, or lines with different numbers of sectors. Export it again.")
    found = pd.DataFrame(rows, columns=[*PLACE, *range(len(rows[0]) - len(PLACE))])
    if found.drop_duplicates().duplicated(PLACE).any():
        raise WindlibError(f"{path.name} has two different lines for one point and height. Keep one run's.")
    return found.set_axis(pd.to_numeric(grounds, errors="coerce"))
