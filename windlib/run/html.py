"""The report as one HTML file that needs no network and no script: a summary, then the chapters without code."""

import base64
import math
import re
from collections.abc import Iterator, Mapping
from html import escape
from itertools import accumulate
from pathlib import Path
from typing import Any

import jinja2
import mistune
from latex2mathml.converter import convert
from nbformat import NotebookNode

from ..files.chapters import Chapter, place
from ..study.adoption import CONCLUSIONS, Ledger
from . import summary

_NEEDS = "windlib_needs"
# The closing list's few entries, with the words of the needs that each one gathers.
_KINDS = {
    "a running farm's production": "production",
    "a farm's meter": "meter]",
    "more years of wind": " years",
    "more of a mast's sensors": "height|anemometer|direction|deviation|temperature",
    "another wind record": "long-term record",
    "a layout, or the farm's limits": "layout|grid limit",
    "prices": "price",
}
_PAGE_LINES, _LINE_LETTERS = 26, 108  # what page one has for its texts, in print
_MATH = re.compile(r"\$\$(.+?)\$\$|\$([^$\n]+)\$", re.DOTALL)


def _markdown(text: str) -> str:
    """Equations become MathML, which browsers draw themselves. They are kept from Markdown until the end."""
    equations = [
        f'<span class="equation">{convert(block, display="block")}</span>' if block else convert(inline)
        for block, inline in _MATH.findall(text)
    ]
    markup = str(mistune.create_markdown(plugins=["table"])(_MATH.sub("\ue000", text)))
    markup = re.sub(r"(</?h)([1-5])>", lambda tag: f"{tag[1]}{int(tag[2]) + 1}>", markup)
    return re.sub("\ue000", lambda _: equations.pop(0), markup)


def _output(output: NotebookNode) -> str:
    data = {} if _NEEDS in output.get("metadata", {}) else output.get("data", {})
    if "image/png" in data:
        caption, picture = escape(data.get("text/plain", "")), data["image/png"].strip()
        return f'<figure><img alt="{caption}" src="data:image/png;base64,{picture}"></figure>'
    if "text/html" in data or "text/markdown" in data:
        return data.get("text/html") or _markdown(data["text/markdown"])
    return f"<pre>{escape(output.text)}</pre>" if output.get("name") == "stdout" else ""


def _remarks(chapter: Chapter, ledger: Ledger) -> list[str]:
    """How a chapter differs from windlib's own, and which of its conclusions a later notebook replaced."""
    found = []
    if chapter.is_edited:
        found.append(
            "This chapter differs from windlib's own." if chapter.has_shipped_name else "This chapter was added."
        )
    for name, adopted in ledger.items():
        concluded_here = name in CONCLUSIONS and place(chapter.name) == (CONCLUSIONS[name].chapter, "")
        if concluded_here and place(adopted.chapter) != place(chapter.name):
            found.append(f"Page one differs from it, since {adopted.chapter} hands on {adopted.words}.")
    return found


def _sections(notebook: NotebookNode) -> Iterator[list[NotebookNode]]:
    section: list[NotebookNode] = []
    for cell in notebook.cells:
        if cell.cell_type == "markdown" and cell.source.startswith("## ") and section:
            yield section
            section = []
        section.append(cell)
    yield section


def _chapter(notebook: NotebookNode, remarks: list[str], wanted: dict[str, list[str]]) -> dict[str, str] | None:
    """A chapter's title and body. A section that only says what it needs is left out, and noted in `wanted`.

    So is a whole chapter that has nothing else.
    """
    parts, shown, lacking = [], 0, 0
    for number, section in enumerate(_sections(notebook)):
        outputs = [output for cell in section for output in cell.get("outputs", [])]
        needs = [output.metadata[_NEEDS] for output in outputs if _NEEDS in output.get("metadata", {})]
        shown, lacking = shown + len(outputs) - len(needs), lacking + len(needs)
        for what in filter(None, needs):
            heading = section[0].source.splitlines()[0].lstrip("# ")
            kind = next((kind for kind, words in _KINDS.items() if re.search(words, what)), what)
            wanted.setdefault(kind, []).append(heading)
        if not number or len(needs) < len(outputs) or not needs:
            parts += [
                _markdown(cell.source)
                if cell.cell_type == "markdown"
                else "\n".join(map(_output, cell.get("outputs", [])))
                for cell in section
            ]
    if lacking and not shown and not remarks:
        return None
    body = re.sub(r"(?<=\d) %", "\u00a0%", "\n".join(parts))
    if remarks:
        before, heading, rest = body.partition("</h2>") if "</h2>" in body else ("", "", body)
        body = f'{before}{heading}<p class="warnings">{escape(" ".join(remarks))}</p>{rest}'
    title = re.search("<h2>(.*?)</h2>", body)
    return {"title": title[1] if title else "Untitled", "body": body}


def _on_page_one(results: Mapping[str, Any]) -> int:
    """How many of the findings fit on the first printed page, beside all else that it must hold."""

    def lines(*texts: str) -> int:
        return math.ceil(len(" ".join(texts)) / _LINE_LETTERS)

    edits, facts = summary.edits(results), sum(map(lines, summary.facts(results).values()))
    room = _PAGE_LINES - lines(*summary.defaults(results)) - facts - 2 * (len(results["name"]) // 40)
    room -= lines(summary.next_step(results)) + lines(*results.get("unchecked", []))
    room -= lines(*edits) + 3 if edits else 0
    return sum(used <= room for used in accumulate(map(lines, results["warnings"])))


def render(results: Mapping[str, Any], executed: Mapping[Chapter, NotebookNode], ledger: Ledger, picture: bytes) -> str:
    """The report of these results and executed notebooks, with a picture for page one."""
    wanted: dict[str, list[str]] = {}
    chapters = {
        chapter: found
        for chapter, notebook in executed.items()
        if (found := _chapter(notebook, _remarks(chapter, ledger), wanted))
    }
    if "meter.file" in results:  # such a study takes no other record of the site, and no layout
        wanted = {what: each for what, each in wanted.items() if not re.search("production|mast|layout", what)}
    template = jinja2.Template(
        Path(__file__).with_name("report.html.jinja").read_text(encoding="utf-8"), autoescape=True
    )
    return template.render(
        results=results,
        facts=summary.facts(results),
        headline=summary.headline(results),
        next_step=summary.next_step(results),
        defaults=summary.defaults(results),
        edits=summary.edits(results),
        fitting=_on_page_one(results),
        picture=base64.b64encode(picture).decode(),
        chapters=list(chapters.values()),
        has_gaps=not {*range(1, 10)} <= {chapter.order[0][0] for chapter in chapters},
        wanted={what: list(dict.fromkeys(headings)) for what, headings in wanted.items()},
    )
