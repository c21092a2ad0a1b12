"""The project and the styles in real QGIS. Nothing here loads the backdrop, which would fetch tiles."""

import shutil
import zipfile
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
import rasterio
from pyproj import Transformer

from outputs import palette
from outputs.maps import MapOptions, write_study_maps
from tests.outputs.advised import with_targets, with_values
from tests.outputs.logged import with_log
from tests.outputs.mapped import mapped
from tests.outputs.qgis_runner import run_in_qgis, run_system_python
from tests.outputs.sample import AWKWARD, SITE_IDS, sample_results
from tests.outputs.towns import scattered, streets, write_study

TYPES = (AWKWARD[0], AWKWARD[4])
PLANS = {
    "Östra/../消防局\\//": {TYPES[0]: [0], TYPES[1]: [0, 1]},
    AWKWARD[0]: {TYPES[0]: [0, 2, 2], TYPES[1]: [2]},
}
INSPECT = """
from qgis.PyQt.QtCore import QSize
from qgis.PyQt.QtGui import QFont

def describe(layer):
    found = {"valid": layer.isValid(), "crs": layer.crs().authid(), "source": layer.source()}
    if isinstance(layer, QgsRasterLayer):
        return found | {"renderer": layer.renderer().type()}
    found["aliases"] = {field.name(): field.alias() for field in layer.fields()}
    if not layer.isSpatial():
        return found
    found["renderer"] = layer.renderer().type()
    context = QgsExpressionContext(QgsExpressionContextUtils.globalProjectLayerScopes(layer))
    context.lastScope().setVariable("map_scale", 10000)

    def values(text):
        expression, answers = QgsExpression(text), []
        for feature in layer.getFeatures():
            context.setFeature(feature)
            answers.append(expression.evaluate(context))
            assert not expression.hasParserError() and not expression.hasEvalError(), text
        return answers

    def matches(rule, above):
        here = [a and bool(b) for a, b in zip(above, values(rule.filterExpression() or "true"))]
        below = [found for child in rule.children() for found in matches(child, here)]
        return below or [[rule.label(), here]]

    # Branches without a filter each draw every row, such as the roads for one type and for another.
    tops = layer.renderer().rootRule().children()
    found["branches"] = max(1, sum(bool(rule.children()) and not rule.filterExpression() for rule in tops))
    found["rules"] = matches(layer.renderer().rootRule(), [True] * layer.featureCount())
    if layer.labelsEnabled():
        settings = layer.labeling().settings()
        found |= {"labels": values(settings.fieldName), "html": settings.format().allowHtmlFormatting()}
        found["thin"] = settings.format().font().weight() < QFont.Weight.Normal
    return found

def colours(project, layers):
    settings = QgsMapSettings()
    settings.setLayers(layers)
    settings.setDestinationCrs(project.crs())
    settings.setOutputSize(QSize(400, 400))
    settings.setExtent(project.viewSettings().defaultViewExtent())
    job = QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    assert not job.errors()
    image = job.renderedImage()
    return sorted({image.pixelColor(x, y).name() for x in range(0, 400, 2) for y in range(0, 400, 2)})

result = []
for path in arguments:
    project = QgsProject()
    assert project.read(path)
    root, view = project.layerTreeRoot(), project.viewSettings().defaultViewExtent()
    package = path[:-3] + "gpkg"
    alone = {}
    for part in QgsProviderRegistry.instance().querySublayers(package):
        if part.name() != "layer_styles":
            alone[part.name()] = describe(QgsVectorLayer(part.uri(), part.name(), "ogr"))
    last = root.findGroups()[-1].findLayers()
    result.append({
        "crs": project.crs().authid(),
        "view": [view.xMinimum(), view.yMinimum(), view.xMaximum(), view.yMaximum()],
        "credit": project.readEntry("CopyrightLabel", "/Label")[0],
        "groups": [[group.name(), group.isVisible(), len(group.findLayers())] for group in root.findGroups()],
        "layers": [describe(entry.layer()) for entry in root.findLayers()],
        "alone": alone,
        "colours": colours(project, root.checkedLayers()) if not view.isEmpty() else [],
        "each": {e.name(): colours(project, [e.layer()]) for e in last if e.layer().isSpatial()},
    })
"""


@pytest.fixture(scope="module")
def studies(tmp_path_factory):
    """A routed town, moved after it was written; the sample town; and the same without coordinates."""
    folder = tmp_path_factory.mktemp("qgis")
    vehicles = {TYPES[0]: {"standard_min": 2.5}, TYPES[1]: {"standard_min": 3, "delay_min": 0.5}}
    sites, demand = [(10, 20), (1790, 1500), (900, 910)], [*scattered(40), (2600, 900)]
    path = write_study(
        folder, streets(3, 600), sites, demand, name="Malmö & 'Co'", vehicles=vehicles, maps={"cell_m": 40}
    )
    routed = mapped(path, PLANS)
    moved = Path(shutil.move(routed.folder, folder / "moved è #1"))
    samples = [
        with_log(with_targets(with_values(sample_results(name="sample", types=("engine", AWKWARD[3]), points=20)))),
        with_log(with_values(sample_results(name="plain", coordinates=False, points=8))),
    ]
    for results in samples:
        write_study_maps(folder, results, None, MapOptions())
    return routed.results, [moved / "Malmö & 'Co'.qgz", folder / "sample.qgz", folder / "plain.qgz"]


@pytest.fixture(scope="module")
def seen(studies):
    return dict(zip(("routed", "sample", "plain"), run_in_qgis(INSPECT, *studies[1]), strict=True))


def test_every_layer_of_a_moved_project_is_valid_and_has_its_crs(seen):
    assert all(layer["valid"] for study in seen.values() for layer in study["layers"])
    routed = seen["routed"]
    assert all("moved è #1" in layer["source"] for layer in routed["layers"])
    drawn = [(layer["renderer"], layer["crs"]) for layer in routed["layers"] if "renderer" in layer]
    assert set(drawn) == {("RuleRenderer", "EPSG:4326"), ("singlebandpseudocolor", "EPSG:32632")}
    assert drawn.count(("singlebandpseudocolor", "EPSG:32632")) == 4


def test_there_is_a_group_for_each_plan_and_the_first_is_shown(seen):
    for study, plans in (("routed", list(PLANS)), ("sample", ["today", "base", "shifts", "none", "money"])):
        names, shown, sizes = zip(*seen[study]["groups"][-len(plans) :], strict=True)
        assert list(names) == plans
        assert list(shown) == [True] + [False] * (len(plans) - 1)
        assert min(sizes) > 0
    assert seen["sample"]["groups"][0] == ["What was recorded", False, 6]


def test_it_opens_on_the_city_with_the_credit_that_is_due(seen, studies):
    routed, demand = seen["routed"], studies[0].demand.geometry[:-1]
    x, y = Transformer.from_crs(4326, routed["crs"], always_xy=True).transform(demand.x, demand.y)
    margins = np.array([x.min(), y.min(), x.max(), y.max()]) - routed["view"]
    assert (margins * [1, 1, -1, -1] > 0).all()
    assert np.abs(margins).max() < 400
    assert routed["credit"] == "© OpenStreetMap contributors (ODbL)"
    assert seen["sample"]["credit"] == ""


def test_the_geopackage_alone_loads_with_styles_and_aliases(seen):
    for study in seen.values():
        assert {"demand", "sites", "plans", "regret", "sweeps"} <= study["alone"].keys()
        for layer in study["alone"].values():
            assert layer["valid"]
            assert layer.get("renderer", "RuleRenderer") == "RuleRenderer"
            assert all(alias for name, alias in layer["aliases"].items() if name != "fid")
    assert seen["sample"]["alone"]["base_demand"]["aliases"]["消防局_within"] == "消防局: vehicles within the standard"


def test_each_feature_falls_in_exactly_one_class_of_its_legend(seen):
    checked = 0
    for study in seen.values():
        for layer in (*study["layers"], *study["alone"].values()):
            if "rules" in layer:
                times = layer["branches"]
                assert set(np.sum([rows for _, rows in layer["rules"]], axis=0)) == {times}, layer["source"]
                checked += 1
    assert checked > 50


def test_the_legend_tells_uncovered_and_unreachable_points_from_the_rest(seen):
    covered = sample_results(points=20).plans["today"].plan.cover.covered
    rules = seen["sample"]["alone"]["today_demand"]["rules"]
    classes = {start: np.any([rows for label, rows in rules if label.startswith(start)], axis=0) for start in "CNU"}
    assert classes["C"].tolist() == covered.tolist()
    assert classes["N"].sum() == (~covered).sum() - 1 > 0
    assert np.flatnonzero(classes["U"]).tolist() == [19]


def test_awkward_names_stay_text_in_labels_and_legends(seen):
    stations = seen["sample"]["alone"]["base_stations"]
    assert stations["labels"] == [f"{SITE_IDS[n]}\n1\xa0engine, 1\xa0消防局" for n in (0, 2, 3, 4)]
    assert not stations["html"]
    assert seen["sample"]["alone"]["base_closed"]["labels"] == ["=1+1", "007"]
    areas = seen["routed"]["alone"][f"plan_{AWKWARD[0]}_areas"]["rules"]
    assert areas == [[f"{TYPES[0]}, 2.5 min", [True, False]], [f"{TYPES[1]}, 3 min", [False, True]]]


def test_labels_are_not_thin_and_have_no_weight_that_only_one_version_of_qt_understands(seen, studies):
    assert not seen["sample"]["alone"]["base_stations"]["thin"]
    root = ElementTree.fromstring(zipfile.ZipFile(studies[1][1]).read("sample.qgs"))
    assert {style.get("fontWeight") for style in root.iter("text-style")} == {"-1"}


def test_a_render_shows_the_palette_and_no_layer_is_blank(seen):
    assert {palette.KEPT, palette.LATE[0], palette.IN_TIME[2]} <= set(seen["routed"]["colours"])
    each = seen["routed"]["each"]
    assert len(each) == 10
    assert all(len(colours) > 1 for colours in each.values())
    assert palette.NEW in each["Stations, with their vehicles"]


def test_the_backdrop_is_there_only_when_asked_for_and_brings_the_credit(tmp_path):
    for backdrop in (False, True):
        write_study_maps(tmp_path, sample_results(points=8), None, MapOptions(backdrop=backdrop))
        root = ElementTree.fromstring(zipfile.ZipFile(tmp_path / "town.qgz").read("town.qgs"))
        remote = [source.text for source in root.iter("datasource") if not source.text.startswith("./")]
        assert ["tile.openstreetmap.org" in source for source in remote] == [True] * backdrop
        assert (root.find("layer-tree-group")[-1].get("name") == "OpenStreetMap") == backdrop
        assert ("ODbL" in root.findtext("properties/CopyrightLabel/Label", "")) == backdrop


@pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")
def test_the_map_script_draws_a_plan(studies, tmp_path):
    script, png = Path(__file__).parents[2] / "docs" / "render_map.py", tmp_path / "map.png"
    run_system_python(script, studies[1][0], AWKWARD[0], png, "--dpi", 60, "--vehicle", TYPES[1])
    with rasterio.open(png) as picture:
        pixels = picture.read([1, 2, 3])
    new = (list(bytes.fromhex(palette.NEW[1:])) == pixels.T).all(axis=2).any(axis=1)
    map_side, legend_side = np.split(new, [int(0.73 * len(new))])
    assert map_side.any()
    assert legend_side.any()


def test_the_map_script_finds_a_titled_plan_by_its_name(tmp_path):
    results = sample_results(points=8)
    results.summary.plans["base"].title = "Save four million"
    write_study_maps(tmp_path, results, None, MapOptions())
    assert b'name="Save four million"' in zipfile.ZipFile(tmp_path / "town.qgz").read("town.qgs")
    script = Path(__file__).parents[2] / "docs" / "render_map.py"
    run_system_python(script, tmp_path / "town.qgz", "base", tmp_path / "map.png", "--dpi", 30)
    assert (tmp_path / "map.png").read_bytes().startswith(b"\x89PNG")
