"""The words about the models keep in step with the models."""

import re
from pathlib import Path

import pytest
import yaml

from pipeline.commands.catalogue import describe_model, model_lines, reference_pages
from pipeline.study.loading import load_study
from solvers.errors import ProblemError
from solvers.models.registry import BUILT_IN, model_class

ROOT = Path(__file__).resolve().parents[3]
DOCS = ROOT / "docs" / "models"


def test_each_model_has_one_line_with_its_name_first():
    assert [line.split()[0] for line in model_lines()][: len(BUILT_IN)] == list(BUILT_IN)
    assert all(len(line.split()) > 3 and "\n" not in line for line in model_lines())


def test_a_description_has_the_options_with_their_parts_and_defaults():
    text = describe_model("dacl")
    for words in ("share (default: 0.9)", "periods.NAME.to_hour (default: 24)", "max_sites", "Rajagopalan", "minimise"):
        assert words in text


def test_a_misspelt_name_gets_a_suggestion():
    with pytest.raises(ProblemError, match="Did you mean 'q_malp'"):
        describe_model("qmalp")


@pytest.mark.parametrize("name", BUILT_IN)
def test_a_model_states_its_formulation_and_explains_its_options(name):
    model = model_class(name)
    assert model.name == name
    assert model.__doc__
    assert all(field.description for field in model.options_type.model_fields.values())


def test_the_reference_is_what_the_code_says():
    written = {path.name: path.read_text(encoding="utf-8") for path in (DOCS / "reference").iterdir()}
    assert written == reference_pages(), "run: python -m pipeline.commands.catalogue docs/models/reference"


def test_equations_are_a_code_block_whether_or_not_prose_follows():
    pages = reference_pages()
    assert "\n\n    maximise    sum_i w_i y_i\n    subject to  cover[i]:" in pages["mclp.md"]
    assert "\n\n    minimise    z\n    subject to  longest[i]:" in pages["p_center.md"]
    assert [name for name, text in pages.items() if re.search(r"^(maximise|minimise|subject to)  ", text, re.M)] == []


def test_the_guide_leads_to_every_model():
    guide = (DOCS / "README.md").read_text(encoding="utf-8").split("## Alpha")[0]
    assert [name for name in BUILT_IN if f"`{name}`" not in guide] == []


def test_the_examples_of_structures_are_valid_plans():
    blocks = re.findall(r"```yaml\n(.*?)```", (DOCS / "structures.md").read_text(encoding="utf-8"), re.DOTALL)
    plans = [plan for block in blocks for plan in yaml.safe_load(block)["plans"].values()]
    options = [model_class(plan.pop("model")).options_type(**plan) for plan in plans]
    assert {"periods", "levels", "decay", "survival", "penalties"} <= {k for o in options for k in o.model_fields_set}


def test_the_example_study_has_every_model():
    path = ROOT / "examples" / "monaco" / "all-models.yaml"
    load_study(path)
    assert {plan["model"] for plan in yaml.safe_load(path.read_text("utf-8"))["plans"].values()} == set(BUILT_IN)
