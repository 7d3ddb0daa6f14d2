"""One run of the study: the notebooks, then the report and all that goes with it."""

import gzip
import json
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Future
from pathlib import Path
from typing import Any

import numpy as np
from nbformat import NotebookNode
from tqdm import tqdm

from .. import directions, finding, seasons
from ..errors import WindlibError
from ..files import csv_text, wasp
from ..files.chapters import Chapter
from ..page.handover import Handover
from ..study import Study
from ..study.adoption import Ledger, must_run
from . import html, kernels, notebooks
from .folder import Folder


def default_folder(site: Study, suffix: str) -> Path:
    """A folder under build/ that is named after the study file."""
    return Path("build", (site.path.resolve().parent.name if site.path.stem == "study" else site.path.stem) + suffix)


def _tab_file(site: Study) -> bytes:
    wind, settings = site.net.plant.rose, site.settings
    edges_ms = np.arange(max(np.ceil(wind.speed_ms.max()) + 2, 31))
    direction = wind.speed_ms * np.nan if wind.direction_deg is None else wind.direction_deg
    shares = directions.frequency_table(wind.speed_ms, direction, seasons.month_weights(wind.speed_ms), edges_ms, 12)
    title = site.name + (" (no direction was measured, so the sectors are equal)" if wind.direction_deg is None else "")
    climate = wasp.WindClimate(settings.hub_height, edges_ms[1:], shares)
    return wasp.tab_text(title, climate, settings.latitude or 0, settings.longitude or 0).encode()


def _net_power(site: Study) -> bytes:
    """The steps that have wind, on the resampled record's clock."""
    net_kw, title = site.net.net_kw.dropna(), "time (UTC)" if site.resource.reference.in_utc else "time"
    rows = zip(np.datetime_as_string(net_kw.index, "m").tolist(), net_kw.round(2).tolist(), strict=True)
    return gzip.compress(
        "".join([f"{title},net_kw\n", *(f"{stamp},{kw}\n" for stamp, kw in rows)]).encode(), 3, mtime=0
    )


def _summary_figure(site: Study) -> bytes:
    """Page one's figure from the final results, which may be later than any chapter's."""
    from .. import plots
    from ..plots import farm, network

    if site.settings.has_wind:
        figure = farm.exceedance({name: site.net.means_mwh(years) for name, years in site.net.horizons.items()})
    else:
        figure = network.ranking(site.candidates.ranking().head(8))
    return plots.png(plots.narrow(figure), dpi=200)


def _execute(
    used: Sequence[Chapter],
    shown: Sequence[Chapter],
    study: Path | None,
    overrides: Mapping[str, Any],
    jobs: int | None,
) -> tuple[dict[str, Any], Ledger]:
    """Run the chapters, and give them with what they hand on.

    windlib's own notebooks conclude what a study computes anyway, so a chapter waits only for the edited ones.
    """
    sources = {chapter.name: notebooks.read(chapter.path) for chapter in used}
    # With no study named, the screening has an example of its own, which another site's settings do not fit.
    chain = [chapter for chapter in used if study or chapter.order[0][0] != 10]
    handed = {chapter.name: Future[Ledger]() for chapter in chain}

    def after(earlier: Sequence[Chapter]) -> Ledger:
        ledger: Ledger = {}
        for chapter in earlier:
            ledger = handed[chapter.name].result() if must_run(chapter, ledger) else ledger
        return ledger

    def execute(kernel: kernels.Kernel, chapter: Chapter) -> NotebookNode | None:
        outcome, given, handover = handed.get(chapter.name, Future()), {}, Handover(chapter.name, None, {})
        try:
            if chapter in chain:
                given = kernels.parameters(study, overrides)
                handover = Handover(chapter.name, study, overrides, after(chain[: chain.index(chapter)]))
            if chapter not in shown and not must_run(chapter, handover.ledger):
                outcome.set_result(handover.ledger)
                return None
            try:
                done, ledger = kernel.run(sources[chapter.name], given, chapter.path.parent, handover)
            except kernels.NotebookFailed as error:
                raise WindlibError(f"{chapter.path.name} failed, so no report was written. {error}") from None
            if not chapter.is_edited and (odd := ledger.keys() - handover.ledger.keys()):
                raise WindlibError(
                    f"{chapter.path.name} is windlib's own, but its {odd.pop()} is not what the package computes. "
                    "If you changed the package, change the notebook to match."
                )
        except BaseException as error:
            outcome.set_exception(error)
            raise
        outcome.set_result(ledger)
        return done

    queue = sorted(used, key=chain.__contains__)  # the screening is slow, and would hold up the end
    with kernels.running(execute, queue, jobs or kernels.default_count()) as ended:
        executed = {chapter.name: done for chapter, done in tqdm(ended, "Notebooks", len(used), unit="notebook")}
    return executed, after(chain)


def run(
    study: Path | None,
    overrides: Mapping[str, Any],
    out: Path | None = None,
    only: Sequence[str] = (),
    notebook_folder: Path | None = None,
    jobs: int | None = None,
    tell: Callable[[str], None] = lambda _: None,
) -> tuple[Mapping[str, Any], Folder]:
    """Write the report, and give its results and its folder. Bad input stops it before any kernel starts."""
    site = Study(study, **overrides)._open("", {})
    known, named = notebooks.of_run(site.path, notebook_folder, only)
    fitting = [chapter for chapter in known if study is None or notebooks.applies(chapter, site.settings)]
    shown = named or fitting
    used = [chapter for chapter in known if chapter in shown or (chapter in fitting and chapter.is_edited)]
    if any(chapter.is_edited for chapter in used):
        site.inputs.check()  # an edited notebook may supply what the later steps lack
        # Those of windlib's own that lie between edited ones still replace what they conclude.
        used = [chapter for chapter in known if chapter in used or (chapter in fitting and chapter.is_own)]
    else:
        site.results()
    tell(notebooks.origin(used))
    with Folder(out or default_folder(site, "_report"), "report") as folder:
        folder.claim(["report.html", "results.json", *(f"notebooks/{chapter.path.name}" for chapter in shown)])
        executed, ledger = _execute(used, shown, study and site.path, overrides, jobs)
        results = {**site._open("", ledger).results(), **notebooks.provenance(used)}
        files = {"results.json": (json.dumps(results, indent=1, ensure_ascii=False) + "\n").encode()}
        files["findings.csv"] = csv_text.of(finding.table(site.findings())).encode()
        if site.settings.has_wind:
            files["net_power.csv.gz"] = _net_power(site)
        if site.settings.has_wind and not site.settings.meter:
            files["hub_height_wind.tab"] = _tab_file(site)
        for chapter in shown:
            files[f"notebooks/{chapter.path.name}"] = notebooks.to_bytes(executed[chapter.name])
            for name, content in notebooks.exhibits(executed[chapter.name]).items():
                files[f"{'figures' if name.endswith('.png') else 'tables'}/{name}"] = content
        picture = _summary_figure(site)
        files["report.html"] = html.render(
            results, {each: executed[each.name] for each in shown}, ledger, picture
        ).encode()
        folder.write(files, dropped=folder.names)
    return results, folder
