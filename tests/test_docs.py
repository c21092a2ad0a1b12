"""The manual's links, commands and examples. Those that run a study are in tests/workflow/test_manual.py."""

import re
import shlex

import pytest
from pydantic import TypeAdapter

from pipeline import limits
from pipeline.cli import commands
from pipeline.commands.key_reference import reference_page
from pipeline.study.plan_keys import read_plan
from pipeline.study.road_keys import SOURCES
from pipeline.study.schema import Study
from pipeline.study.yaml_text import read_yaml
from solvers.models.registry import BUILT_IN
from solvers.problem.settings import SolverSettings
from tests.manual import ROOT, blocks

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
pages = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())


def anchors(page):
    headings = re.findall(r"^#+ (.*)$", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pages
def test_links_lead_somewhere(page):
    for target in re.findall(r"\]\((?!http)([^)\s]+)\)", page.read_text(encoding="utf-8")):
        path, _, anchor = target.partition("#")
        found = page.parent / path if path else page
        assert found.exists(), target
        assert not anchor or anchor in anchors(found), target


def test_every_command_shown_is_one_that_we_take():
    lines = [line for page in PAGES for block in blocks(page, "sh") for line in block.splitlines()]
    shown = [shlex.split(line.split(" -- ")[0], comments=True) for line in lines if line.startswith("stationplan ")]
    assert len(shown) >= 10
    for _, name, *arguments in shown:
        commands.commands[name].make_context(name, arguments)


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "yaml")], ids=lambda page: page.stem)
def test_yaml_examples_are_parts_of_a_valid_study(page, tmp_path):
    for text in blocks(page, "yaml"):
        (tmp_path / "part.yaml").write_text(text, encoding="utf-8")
        part = read_yaml(tmp_path / "part.yaml")
        plans = part.pop("plans", {})
        # An example may show only the keys that it changes.
        if "roads" in part and not set(part["roads"]) & set(SOURCES):
            part["roads"]["place"] = "anywhere"
        for kind in part.get("vehicles", {}).values():
            kind.setdefault("standard_min", 8)
        for key, value in part.items():
            TypeAdapter(Study.model_fields[key].annotation).validate_python(
                [value] if key == "sites" and isinstance(value, dict) else value
            )
        for name, plan in plans.items():
            if plan["model"] in BUILT_IN or page.stem != "adding-a-model":
                named = [plan["vehicle"]] if "vehicle" in plan else plan.get("vehicles", ["engine"])
                sets, futures = ([plan.get(key, "any")] for key in ("scenarios", "future"))
                read_plan(name, plan, SolverSettings(), list(named), sets, futures)


def test_the_page_of_keys_is_in_step_with_the_code():
    assert (ROOT / "docs/study-keys.md").read_text(encoding="utf-8") == reference_page()


def test_the_page_of_limits_is_in_step_with_the_code():
    rows = re.findall(r"\| ([\d,]+) \| `(\w+)` \|", (ROOT / "docs/limits.md").read_text(encoding="utf-8"))
    in_code = {name: value for name, value in vars(limits).items() if name.isupper()}
    assert {name: int(value.replace(",", "")) for value, name in rows} == in_code
