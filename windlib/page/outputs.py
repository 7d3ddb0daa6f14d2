"""What a notebook shows: generated sentences, and numbered figures and tables.

A notebook writes no file. Each figure and table travels in its outputs under a name, and a run collects them.
"""

import base64
import html
import sys
from collections.abc import Sequence
from typing import Any, TypeVar

import pandas as pd
from IPython.display import display

from .. import plots
from ..files import chapters, csv_text
from ..finding import Finding
from ..glossary import COLUMNS
from .absent import ABSENT

Input = TypeVar("Input")


def _shown(value: Any, decimals: int | None, grouped: bool = True) -> str:
    if pd.isna(value):
        return ""
    if decimals is None or isinstance(value, str):
        return f"{value:g}" if isinstance(value, float) else str(value)
    return f"{value:z{',' if grouped else ''}.{decimals}f}"


class Page:
    """One chapter's outputs. All text is shown as text, whatever a user's names hold."""

    def __init__(self, chapter: int | str) -> None:
        self._number, self._letters = chapters.place(str(chapter)) or (0, "")
        self._names: dict[str, list[str]] = {"Figure": [], "Table": []}

    def _label(self, kind: str, name: str) -> str:
        names = self._names[kind]
        if name not in names:
            names.append(name)
        return f"{kind} {self._number}{self._letters}.{names.index(name) + 1}"

    def _file(self, name: str) -> str:
        return f"{self._number:02d}{self._letters}_{name}"

    def say(self, *sentences: str, when: object = True) -> None:
        """A paragraph of findings, if `when` holds. Empty sentences are left out."""
        if when and (text := " ".join(filter(None, sentences))):
            display({"text/html": f'<p class="finding">{html.escape(text)}</p>', "text/plain": text}, raw=True)

    def findings(self, found: Sequence[Finding]) -> None:
        """A chapter's own findings, as page one has them."""
        items = "".join(f"<li>{html.escape(each.sentence)}</li>" for each in found)
        if found:
            text = "\n".join(each.sentence for each in found)
            display({"text/html": f'<ul class="warnings">{items}</ul>', "text/plain": text}, raw=True)
        else:
            self._absent("This chapter has no finding.", "")

    def needs(self, what: str) -> None:
        """The one line of a section whose input is absent."""
        self._absent(f"This needs {what}." if what else "This does not apply here.", what)

    def _absent(self, text: str, what: str) -> None:
        """A line for the notebook's reader. The report leaves it out, with its section if that has nothing else."""
        shown = {"text/html": f'<p class="finding">{html.escape(text)}</p>', "text/plain": text}
        display(shown, raw=True, metadata={"windlib_needs": what})

    def require(self, value: Input | None, what: str, met: object = True) -> Input:
        """Declare a section's input, at the end of a cell, and get it back.

        If it is None, or `met` is false, the section says that it needs `what`, and the cells that build on the
        variable are not run. An empty `what` is for a section that no more data would bring back.
        """
        if value is None or not met:
            self.needs(what)
            return ABSENT
        return value

    def figure(self, figure: plots.Figure, name: str) -> None:
        """Show a figure under its number. Its title is its caption."""
        label, title = self._label("Figure", name), figure.get_suptitle()
        figure.suptitle(f"{label}. {title}", x=0.01, ha="left", wrap=True)
        picture = {"image/png": base64.b64encode(plots.png(figure)).decode(), "text/plain": f"{label}. {title}"}
        width = round(100 * figure.get_figwidth())
        if pyplot := sys.modules.get("matplotlib.pyplot"):
            pyplot.close(figure)  # or Jupyter would show it a second time
        display(picture, raw=True, metadata={"image/png": {"width": width}, "windlib": {"file": self._file(name)}})

    def table(self, table: pd.DataFrame, name: str, caption: str, places: int | None = None) -> None:
        """Show a table under its number. A column that is not in the glossary keeps its name and gets `places`.

        A column whose title ends in '(%)' is turned from shares into per cent. A table with no rows is not shown.
        """
        if not len(table):
            return
        values = table.index.to_frame(index=False).rename(columns=lambda title: "" if title == 0 else title)
        decimals: list[int | None] = [None] * values.shape[1]
        for key, column in table.items():
            title, own_places = COLUMNS.get(key, (str(key), places if column.dtype.kind in "fi" else None))
            values[title] = (column * 100 if title.endswith("(%)") else column).to_numpy()
            decimals.append(own_places)

        def as_text(grouped: bool) -> pd.DataFrame:
            rows = [
                [_shown(*pair, grouped) for pair in zip(row, decimals, strict=True)]
                for row in values.itertuples(index=False)
            ]
            return pd.DataFrame(rows, columns=values.columns)

        shown, label = as_text(True), self._label("Table", name)
        sides = ["left" if places is None else "right" for places in decimals]

        def row(tag: str, cells: Any) -> str:
            parts = (
                f'<{tag} style="text-align:{side}">{html.escape(cell)}</{tag}>'
                for side, cell in zip(sides, cells, strict=True)
            )
            return f"<tr>{''.join(parts)}</tr>\n"

        body = "".join(row("td", cells) for cells in shown.itertuples(index=False))
        markup = (
            f'<p class="caption"><b>{label}.</b> {html.escape(caption)}</p>\n'
            f'<div class="table"><table>\n<thead>{row("th", shown.columns)}</thead>\n'
            f"<tbody>\n{body}</tbody></table></div>"
        )
        metadata = {"windlib": {"file": self._file(name), "csv": csv_text.of(as_text(False))}}
        display({"text/html": markup, "text/plain": f"{label}. {caption}"}, raw=True, metadata=metadata)
