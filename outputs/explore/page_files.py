"""The files that the page is made of. None comes from the internet."""

from functools import cache
from pathlib import Path

from jinja2 import ChoiceLoader, Environment, PackageLoader, StrictUndefined, select_autoescape
from xstatic.pkg import leaflet

from outputs import palette

SCRIPTS = Path(__file__).with_name("static")
LEAFLET = Path(leaflet.BASE_DIR)


def page(study_name: str, against: str) -> str:
    """`against` is the word for the deployment that the others are set beside."""
    return _templates().get_template("explore.html").render(name=study_name, against=against)


def style_sheet() -> str:
    return _templates().get_template("explore.css").render(palette=palette)


@cache
def _templates() -> Environment:
    loader = ChoiceLoader([PackageLoader("outputs.explore"), PackageLoader("outputs.report")])
    return Environment(loader=loader, autoescape=select_autoescape(["html"]), undefined=StrictUndefined)
