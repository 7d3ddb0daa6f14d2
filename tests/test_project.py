"""The manual, the stored formats and the package's shape."""

import ast
import json
import re
import shutil
import tomllib

import pytest
import yaml
from made_up import ROOT, run

import windlib
from windlib import settings
from windlib.files import chapters
from windlib.files.options import ReadOptions
from windlib.run import notebooks, refresh, sweep
from windlib.run.folder import Folder
from windlib.run.scenarios import Scenario
from windlib.study import conditions, cost, gross, net, records, results

PAGES = [ROOT / "README.md", ROOT / "data" / "README.md", *(ROOT / "docs").glob("*.md")]
STORED = ROOT / "tests" / "stored" / "version_1"


def test_the_manual_lists_every_setting_with_its_default_and_meaning():
    page, expected = (ROOT / "docs" / "study-file.md").read_text(), set()
    for model in (settings.Settings, ReadOptions, *settings.TABLES.values()):
        for name, field in model.model_fields.items():
            if name not in settings.RECORDS:
                value = field.default
                shown = "" if value in (None, [], {}) else f'`"{value}"`' if isinstance(value, str) else None
                default = "required" if field.is_required() else f"`{value:g}`" if shown is None else shown
                expected.add(f"| `{name}` | {default} | {field.description} |")
    assert set(re.findall(r"(?m)^\| `\w+` \|.*", page)) == expected


def test_the_manual_explains_every_result(la_haute_borne):
    page = (ROOT / "docs" / "outputs.md").read_text()
    keys = {*la_haute_borne.results(), *windlib.Study(ROOT / "data" / "ireland").results()}
    assert [
        key for key in keys - set(settings.Settings.model_fields) if "." not in key and f"`{key}`" not in page
    ] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere_and_python_snippets_run(page, monkeypatch, capsys):
    monkeypatch.chdir(ROOT)
    assert [
        link for link in re.findall(r"\]\((?!http)([^)#]+)", page.read_text()) if not (page.parent / link).exists()
    ] == []
    for snippet in re.findall(r"```python\n(.*?)```", page.read_text(), re.DOTALL):
        exec(snippet, {})
        assert re.search(r"\d", capsys.readouterr().out)


def test_a_stored_study_still_gives_every_stored_key_and_setting():
    stored = json.loads((STORED / "results.json").read_text())
    site = windlib.Study(STORED / "study.toml")
    found = site.results()
    assert found.keys() >= stored.keys()
    assert all(found[name] == stored[name] for name in site.settings.model_fields_set - set(settings.RECORDS))


def test_the_steps_are_built_and_called_as_in_release_1():
    site = windlib.Study(STORED / "study.toml")
    farm = net.Net(gross.Gross(site.resource))
    found = results.of_yield(cost.Cost(farm), conditions.Conditions(farm))
    assert [found[key] for key in ("net_p50_mwh", "lcoe_p50_per_kwh")] == pytest.approx(
        [site.results()[key] for key in ("net_p50_mwh", "lcoe_p50_per_kwh")], rel=1e-5
    )
    assert records.load("long_term", site.settings.long_term, STORED, 80).speed_ms.equals(site.resource.site.speed_ms)
    both = windlib.Study().resource
    assert both.correction.warnings(both.turbine, both.to_hub) == []


def test_a_stored_sweep_folder_still_opens(tmp_path):
    shutil.copytree(STORED / "sweep", tmp_path / "sweep")
    (path,) = (tmp_path / "sweep").glob("scenarios/*.json")
    stored = json.loads(path.read_text())
    with Folder(tmp_path / "sweep", "sweep") as folder:
        folder.claim(["sweep.csv"])
        assert sweep._stored(folder, Scenario({}, STORED, {}, path.stem, stored["fingerprint"])) == stored["results"]


def test_imports_run_one_way():
    layers = {"files": 1, "plots": 2, "settings": 3, "study": 4, "page": 5, "run": 6, "__init__": 7, "__main__": 7}
    for path in (ROOT / "windlib").rglob("*.py"):
        parts = path.relative_to(ROOT / "windlib").with_suffix("").parts
        imports = [node for node in ast.walk(ast.parse(path.read_text())) if isinstance(node, ast.ImportFrom)]
        used = {
            (node.module or alias.name).split(".")[0]
            for node in imports
            if node.level == len(parts)
            for alias in node.names
        }
        assert all(layers.get(name, 0) <= layers.get(parts[0], 0) for name in used), path
        assert parts[0] == "plots" or not re.search(r"(import|from) matplotlib", path.read_text()), path


@pytest.mark.parametrize("path", notebooks.available(None).values(), ids=lambda path: path.stem)
def test_a_notebook_holds_no_local_path_and_hides_no_setting(path):
    cells = [cell for cell in notebooks.read(path).cells if cell.cell_type == "code"]
    assert cells[0].metadata.tags == ["parameters"]
    assert set(re.findall(r"(?m)^(\w+) = None", cells[0].source)) - {"study"} <= set(settings.Settings.model_fields)
    top = [node for cell in cells[1:] for node in ast.parse(cell.source).body if not isinstance(node, ast.FunctionDef)]
    assigned = {
        name.id
        for node in top
        for name in ast.walk(node)
        if isinstance(getattr(name, "ctx", None), ast.Store) and isinstance(name, ast.Name)
    }
    assert not assigned & set(settings.Settings.model_fields)
    assert not re.search(r'"papermill"|(?<![\w/+])/(home|root|tmp|work|Users)/', path.read_text())


def test_the_notebooks_are_recorded_as_windlibs_own():
    assert json.loads(chapters.SHIPPED.read_text()) == refresh.shipped(ROOT), "run python -m windlib.run.refresh --own"


def test_the_conda_environment_keeps_step_with_the_package():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    *conda, through_pip = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    named = {re.match(r"[\w-]+", line)[0]: line for line in conda}
    assert named.pop("python").startswith(f"python{project['requires-python']}")
    assert all(named.pop(tool) == tool for tool in ("jupyter", "make", "pip"))
    assert named.keys() == {"numpy", "scipy", "pandas", "matplotlib", "statsmodels", "papermill"}
    assert set(named.values()) <= set(project["dependencies"])
    extras = re.fullmatch(r"-e \.\[(.*)\]", *through_pip["pip"])[1].split(",")
    assert set(extras) <= project["optional-dependencies"].keys()


def test_no_text_is_multiplied_by_a_condition():
    sources = [path.read_text() for path in (ROOT / "windlib").rglob("*.py")]
    sources += [text for each in chapters.in_folder(ROOT / "notebooks") for kind, text in each.cells if kind == "code"]
    for node in (node for source in sources for node in ast.walk(ast.parse(source))):
        if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Mult):
            text = isinstance(node.left, ast.JoinedStr | ast.List) or ast.unparse(node.left)[0] in "'\""
            condition = isinstance(node.right, ast.Compare | ast.BoolOp | ast.UnaryOp) or "bool(" in ast.unparse(node)
            assert not (text and condition), ast.unparse(node)


def test_the_example_data_stay_small():
    assert sum(path.stat().st_size for path in (ROOT / "data").rglob("*") if path.is_file()) < 15e6


@pytest.mark.slow
@pytest.mark.variant
def test_the_readmes_first_commands_run_as_written(tmp_path, server):
    """From a place, from a mast and from a meter."""
    (tmp_path / "data").symlink_to(ROOT / "data")
    block = re.search(r"```sh\n\. .venv/bin/activate\n(.*?)```", (ROOT / "README.md").read_text(), re.DOTALL)[1]
    printed = run("sh", "-ec", block, cwd=tmp_path).stdout
    assert all(f"Report: build/{name}_report/report.html" in printed for name in ("my_place", "my_site", "my_farm"))
    assert (
        "only a first look" in (tmp_path / "build" / "my_place_report" / "report.html").read_text().partition("<nav")[0]
    )


def test_the_readme_repeats_the_links_as_they_were_measured():
    rows = re.findall(r"\| [\d.]+ % \| [\d.]+ % \| \d+ % \|", (ROOT / "README.md").read_text().replace("*", ""))
    assert len(rows) >= 5
    assert [row for row in rows if row not in (ROOT / "docs" / "validation.md").read_text()] == []
