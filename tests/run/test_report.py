"""The whole product, as its users meet it."""

import json
import os
import re
import shutil
import sys
import sysconfig
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import made_up
import pandas as pd
import psutil
import pytest
from made_up import ROOT, run

from windlib import Study
from windlib.files import wasp
from windlib.run import html, notebooks, refresh
from windlib.run.report import _summary_figure

pytestmark = pytest.mark.slow
NAME = "=<b>Ridge</b> & $1 $2 {x}"
NOTEBOOKS = sorted(path.name for path in (ROOT / "notebooks").glob("*.ipynb"))


def said(path):
    """A notebook's outputs without the pictures, whose pixels can differ between machines."""
    outputs = [output for cell in notebooks.read(path).cells for output in cell.get("outputs", [])]
    assert {output.output_type for output in outputs} == {"display_data"}, outputs
    return [(output.data["text/plain"], output.data.get("text/html")) for output in outputs]


def commit(folder):
    run("git", "add", "-A", cwd=folder)
    run(
        "git",
        "-c",
        "user.name=Test",
        "-c",
        "user.email=test@example.org",
        "commit",
        "-qm",
        "Test",
        "--allow-empty",
        cwd=folder,
    )


def environment(folder):
    clean = {name: value for name, value in made_up.ENVIRONMENT.items() if not name.startswith(("MAKE", "MFLAGS"))}
    return clean | {"PYTHONPATH": str(folder)}


def make_report(folder, *variables):
    return run("make", "report", "VENV=", *variables, cwd=folder, env=environment(folder))


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    chromium = shutil.which("chromium")
    if not chromium and not os.environ.get("WINDLIB_NEEDS_BROWSER"):
        pytest.skip("chromium is not on the path")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)


@pytest.fixture(scope="module")
def clone(tmp_path_factory):
    """A copy of the checkout, after `make report`."""
    folder = tmp_path_factory.mktemp("clone") / "windlib"
    shutil.copytree(ROOT, folder, ignore=shutil.ignore_patterns(".git", ".venv*", "build", "__pycache__", ".*_cache"))
    run("git", "init", "-q", cwd=folder)
    printed = make_report(folder).stdout
    assert "Net P90, one year" in printed
    assert "build/la_haute_borne_report/report.html" in printed
    commit(folder)
    return folder


def test_the_committed_outputs_are_those_of_the_code(clone):
    for name in NOTEBOOKS:
        assert said(ROOT / "notebooks" / name) == said(clone / "notebooks" / name), f"{name} is stale: run make report"
    exhibits = {
        name: content
        for path in NOTEBOOKS
        for name, content in notebooks.exhibits(notebooks.read(ROOT / "notebooks" / path)).items()
    }
    assert {path.name: path.read_bytes() for path in (ROOT / "figures").iterdir()} == exhibits
    results = json.loads((clone / "build" / "la_haute_borne_report" / "results.json").read_text())
    assert results == Study().results()
    assert refresh.readme_table(results) in (ROOT / "README.md").read_text()
    lifetime = next(
        row for row in exhibits["07_p_values.csv"].decode().splitlines() if row.startswith("lifetime,simulated")
    )
    assert lifetime.split(",")[2:5:2] == [f"{results[key]:.0f}" for key in ("net_p50_mwh", "net_p90_life_mwh")]
    assert f"{results['lcoe_p50_per_kwh']:.4f},{results['lcoe_p90_per_kwh']:.4f}" in exhibits["08_lcoe.csv"].decode()
    assert f"{results['mc_p50_mwh']:.0f},{results['mc_p90_mwh']:.0f}" in exhibits["06_methods.csv"].decode()
    net_kw = pd.read_csv(clone / "build" / "la_haute_borne_report" / "net_power.csv.gz")["net_kw"]
    assert 8.76 * net_kw.mean() == pytest.approx(results["gross_mean_mwh"] * 0.988 * 0.98, rel=0.002)
    tab = wasp.read_tab(clone / "build" / "la_haute_borne_report" / "hub_height_wind.tab")
    assert (tab.height_m, tab.mean_speed_ms) == pytest.approx((80, results["mean_speed_ms"]), abs=0.02)


@pytest.mark.variant
def test_a_second_report_leaves_the_tree_clean(clone):
    results = clone / "build" / "la_haute_borne_report" / "results.json"
    first = results.read_bytes()
    make_report(clone)
    assert run("git", "status", "--porcelain", cwd=clone).stdout == ""
    assert results.read_bytes() == first


@pytest.mark.variant
def test_an_edit_in_jupyterlab_moves_the_cost(clone, browser, tmp_path, background, wait_until):
    """`make lab`, a new estimator typed into chapter 2, Run All, and `make report`."""
    checkout = shutil.copytree(clone, tmp_path / "checkout", ignore=shutil.ignore_patterns(".git", "build"))
    offline = "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate --LabApp.extension_manager=readonly"
    options = f"LAB=--no-browser --ip=127.0.0.1 --LabApp.expose_app_in_browser=True --LabApp.news_url= {offline}"
    folders = {f"JUPYTER_{name}_DIR": str(tmp_path / name) for name in ("RUNTIME", "CONFIG", "DATA")}
    background("make", "lab", "VENV=", options, cwd=checkout, env=environment(checkout) | folders)
    wait_until(lambda: any(path.read_text().endswith("}") for path in tmp_path.glob("RUNTIME/jpserver-*.json")))
    server = json.loads(next(tmp_path.glob("RUNTIME/jpserver-*.json")).read_text())
    wait_until(lambda: any(each.status == "LISTEN" for each in psutil.Process(server["pid"]).net_connections()))
    page, path = (
        browser.new_page(viewport={"width": 1200, "height": 9000}),
        checkout / "notebooks" / "02_shear_fit.ipynb",
    )
    page.set_default_timeout(120_000)
    page.route(lambda url: not url.startswith(server["url"]), lambda route: route.abort())
    page.goto(f"{server['url']}lab/tree/{path.name}?token={server['token']}")
    page.get_by_text("Python 3 (ipykernel) | Idle").wait_for()
    page.locator(".cm-line", has_text="site.adopt(shear_exponent=alpha)").click()
    page.keyboard.press("End")
    page.keyboard.press("ArrowLeft")
    page.keyboard.type(" + 0.1")
    page.evaluate("jupyterapp.commands.execute('notebook:run-all-cells')")
    page.get_by_text("From here on the study uses this chapter's shear_exponent = 0.23").wait_for()
    assert page.locator("[data-mime-type='application/vnd.jupyter.stderr']").count() == 0
    page.evaluate("jupyterapp.commands.execute('docmanager:save')")
    wait_until(lambda: "alpha + 0.1" in path.read_text())
    wind = made_up.wind(1)
    study = made_up.study(tmp_path / "site", wind, lower=(0.9 * wind).round(2))
    study.write_text(study.read_text().replace("shear_exponent = 0.14", "").replace("{ 60", '{ 30 = "lower", 60'))
    assert "Edited or added: 02_shear_fit" in make_report(checkout, f"STUDY={study}").stdout
    results, plain = json.loads((checkout / "build/site_report/results.json").read_text()), Study(study).results()
    same = Study(study, shear_exponent=plain["shear_exponent"] + 0.1).results()
    assert results["lcoe_p50_per_kwh"] == pytest.approx(same["lcoe_p50_per_kwh"], rel=1e-6)
    assert results["lcoe_p50_per_kwh"] < 0.98 * plain["lcoe_p50_per_kwh"]


def test_page_one_is_one_printed_page_however_many_findings_there_are(browser, demo_mast):
    sentences = [f"Finding {number}: " + "a word, " * (8 + 7 * number % 40) for number in range(30)]
    results = {**demo_mast.results(), "warnings": sentences, "edited_notebooks": [name[:-6] for name in NOTEBOOKS]}
    page = browser.new_page(viewport={"width": 673, "height": 1000})  # A4 within its margins is 673 by 1002
    page.set_content(html.render(results, {}, {}, _summary_figure(demo_mast)))
    page.emulate_media(media="print")
    assert page.locator("#summary").bounding_box()["height"] < 1000
    assert page.locator("#summary li").count() > 3
    assert all(f"Finding {number}:" in page.inner_text("body") for number in range(30))


def test_the_released_notebooks_still_give_a_full_report(clone, tmp_path):
    released = ROOT / "tests" / "stored" / "version_1" / "notebooks"
    run("windlib", "report", "--notebooks", released, "--out", tmp_path)
    results, now = (
        json.loads((folder / "results.json").read_text())
        for folder in (tmp_path, clone / "build/la_haute_borne_report")
    )
    assert len(results.pop("edited_notebooks")) == len(list(tmp_path.glob("notebooks/*"))) == 11
    assert results.items() >= {key: value for key, value in now.items() if key != "edited_notebooks"}.items()
    assert f"{results['lcoe_p50_per_kwh']:.4f}" in (tmp_path / "tables" / "08_lcoe.csv").read_text()


@pytest.mark.variant
def test_each_notebook_runs_alone_under_plain_papermill(clone, tmp_path):
    def alone(name):
        run("papermill", name, tmp_path / name, cwd=clone / "notebooks")  # where Jupyter starts its kernels
        return said(tmp_path / name) == said(clone / "notebooks" / name)

    with ThreadPoolExecutor(2) as pool:
        assert dict(zip(NOTEBOOKS, pool.map(alone, NOTEBOOKS), strict=True)) == dict.fromkeys(NOTEBOOKS, True)


@pytest.fixture(scope="module")
def installed(clone, tmp_path_factory):
    """The `windlib` command of a new environment, installed from a git URL and so through a built wheel.

    Its dependencies are borrowed from this environment, which saves minutes.
    """
    folder = tmp_path_factory.mktemp("installed")
    run(sys.executable, "-m", "venv", folder)
    run(folder / "bin" / "pip", "install", "--no-deps", f"git+{clone.as_uri()}")
    (next(folder.glob("lib/*/site-packages")) / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    home = run(folder / "bin" / "python", "-c", "from windlib.files import bundled; print(bundled.DATA)", cwd=folder)
    assert Path(home.stdout.strip()).is_relative_to(folder)
    return folder / "bin" / "windlib"


def test_the_installed_package_carries_the_default_study(installed, clone, tmp_path):
    run(installed, "report", "--only", "08", "--only", "11", cwd=tmp_path)
    folder = Path("build", "la_haute_borne_report")
    assert (tmp_path / folder / "results.json").read_text() == (clone / folder / "results.json").read_text()


@pytest.fixture(
    scope="module",
    params=[
        "default",
        *(pytest.param(each, marks=pytest.mark.variant) for each in ("detailed farm", "measured record")),
        "single year",
    ],
)
def report(request, clone, installed, tmp_path_factory):
    folder, study = tmp_path_factory.mktemp("report"), ROOT / "data" / "demo_mast" / "farm.toml"
    if request.param == "default":
        return clone / "build" / "la_haute_borne_report"
    if request.param == "measured record":
        smallest = re.search(r"```toml\n(.*?)```", (ROOT / "README.md").read_text(), re.DOTALL)[1]
        shutil.copy(
            request.getfixturevalue("reference") / "records" / "imo_burfell_daily.csv.gz", folder / "station.csv"
        )
        (study := folder / "site.toml").write_text(smallest)
    if request.param == "single year":
        study = made_up.study(folder, made_up.wind(1, "10min", start="2021-05"), f"name = '{NAME}'")
    run(installed, "report", study, "--out", folder / "out", cwd=folder)
    return folder / "out"


def test_the_report_in_a_browser_with_no_network(report, browser):
    results, requests = json.loads((report / "results.json").read_text()), []
    page = browser.new_context(offline=True).new_page()
    page.on("request", lambda request: requests.append(request.url))
    page.goto((report / "report.html").as_uri())
    for width in (1280, 375):
        page.set_viewport_size({"width": width, "height": 800})
        assert page.evaluate("document.documentElement.scrollWidth") <= width
    assert page.evaluate("[...document.images].every(image => image.naturalWidth > 500)")
    assert page.evaluate("document.images[0].width / document.images[0].naturalWidth * 200") > 80  # pixels an inch
    heights = page.evaluate(
        "[...document.querySelectorAll('math[display=block]')].map(m => m.getBoundingClientRect().height)"
    )
    has_blocks = results["mc_p50_mwh"] is not None  # or chapter 4, with its one equation, is left out
    assert ("The wind's memory" in page.inner_text("nav")) == has_blocks
    assert len(heights) >= 5 + has_blocks
    assert max(heights) > 30
    links = page.evaluate("[...document.querySelectorAll('nav a')].filter(a => document.querySelector(a.hash)).length")
    assert links >= 8 + has_blocks
    assert page.inner_text("h1") == results["name"]
    text, summary = page.inner_text("body"), page.inner_text("#summary")
    page.emulate_media(media="print")
    page.set_viewport_size({"width": 673, "height": 1000})  # A4 within its margins is 673 by 1002
    assert page.locator("#summary").bounding_box()["height"] < 1000
    assert page.pdf(prefer_css_page_size=True).startswith(b"%PDF")
    assert [url for url in requests if not url.startswith("data:")] == [(report / "report.html").as_uri()]
    assert all(
        words in summary for words in ["Net P50", "Net P90, one year", "LCOE", "capacity factor", results["next_step"]]
    )
    assert all(warning in summary.replace("\u00a0", " ") for warning in results["warnings"])
    assert "This needs" not in text
    assert "What more data would add" in text
    assert "Table 1.1." in text
    assert "The curve is rated" in text
    unwanted = r"\w+Warning|Traceback|<\w+[ .]\w+ .*?>|np\.\w+|dtype|\b(nan|None|inf)\b(?!\.)|\d{10}|\\[a-z]{3}"
    assert not re.search(r"(?<!\w)/(tmp|home|root|work)/", text)
    assert not re.search(unwanted, text)
    for notebook in (report / "notebooks").iterdir():
        said(notebook)
