"""Draw one plan of a stationplan project as a PNG, with a legend, a scale bar and the map's credit.

Run it with the Python that has QGIS, not with stationplan's:

    /usr/bin/python3 docs/render_map.py results/monaco/monaco.qgz base map.png
"""

import argparse
import os
import sys

from qgis import core
from qgis.PyQt.QtCore import QRectF, Qt
from qgis.PyQt.QtGui import QColor, QFont

MAP_MM, LEGEND_MM, MARGIN_MM, TITLE_MM = 210, 78, 6, 14


def read_arguments():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("project", help="the .qgz file")
    parser.add_argument("plan")
    parser.add_argument("png")
    parser.add_argument("--title", help="default: the study and the plan")
    parser.add_argument("--vehicle", help="the type whose roads and areas are drawn; default: the first")
    parser.add_argument("--layer", action="append", help="draw the layers whose names start so; may be repeated")
    parser.add_argument("--dpi", type=int, default=110)
    return parser.parse_args()


def chosen_layers(project, plan, names):
    groups = {group.customProperty("plan", group.name()): group for group in project.layerTreeRoot().findGroups()}
    if plan not in groups:
        sys.exit(f"The project has no plan {plan}. It has: {', '.join(groups)}")
    entries = groups[plan].findLayers()
    if names:
        chosen = [entry.layer() for entry in entries if entry.name().startswith(tuple(names))]
    else:
        chosen = [entry.layer() for entry in entries if entry.itemVisibilityChecked()]
    chosen = [layer for layer in chosen if layer.isSpatial()]
    if not chosen:
        sys.exit(f"There is nothing to draw. Plan {plan} has: {'; '.join(entry.name() for entry in entries)}")
    return chosen


def show_vehicle(layers, vehicle):
    """Layers that hold all types list them as the top entries of their legend, one of them ticked."""
    for layer in layers:
        if isinstance(layer, core.QgsVectorLayer):
            rules = layer.renderer().rootRule().children()
            wanted = [rule.label() == vehicle or rule.label().startswith(f"{vehicle}, ") for rule in rules]
            if any(wanted):
                for rule, active in zip(rules, wanted):  # noqa: B905 - QGIS may bring an older Python
                    rule.setActive(active)


def font(points, bold=False):
    face = QFont("Arial")
    face.setPointSizeF(points)
    face.setBold(bold)
    return face


def add_text(layout, text, box, points, bold=False, align=Qt.AlignLeft):
    label = core.QgsLayoutItemLabel(layout)
    # A label would run whatever stands between [% and %].
    label.setText(text.replace("[%", "[\u200b%"))
    label.setFont(font(points, bold))
    label.setFontColor(QColor("#1d2733"))
    label.setHAlign(align)
    label.attemptSetSceneRect(box)
    layout.addLayoutItem(label)


def add_map(layout, project, layers, view, box):
    item = core.QgsLayoutItemMap(layout)
    item.attemptSetSceneRect(box)
    # The study's plain roads lie under everything; the backdrop is left out, since it needs the internet.
    item.setLayers(layers + project.mapLayersByName("Roads"))
    item.setCrs(project.crs())
    item.zoomToExtent(view)
    item.setFrameEnabled(True)
    item.setFrameStrokeColor(QColor("#c4c9ce"))
    item.setMapFlags(core.QgsLayoutItemMap.MapItemFlags())
    layout.addLayoutItem(item)
    return item


def add_legend(layout, map_item, layers, left):
    legend = core.QgsLayoutItemLegend(layout)
    legend.setLinkedMap(map_item)
    legend.setAutoUpdateModel(False)
    root = legend.model().rootGroup()
    root.removeAllChildren()
    for layer in layers:
        entry = root.addLayer(layer)
        if isinstance(layer, core.QgsVectorLayer):
            rules = layer.renderer().rootRule().descendants()
            drawn = [n for n, rule in enumerate(rules) if rule.label() and rule.active() and rule.parent().active()]
            core.QgsMapLayerLegendUtils.setLegendNodeOrder(entry, drawn)
            legend.model().refreshLayerLegend(entry)
    legend.setStyleFont(core.QgsLegendStyle.Subgroup, font(9, bold=True))
    legend.setStyleFont(core.QgsLegendStyle.SymbolLabel, font(8))
    legend.setStyleMargin(core.QgsLegendStyle.Subgroup, core.QgsLegendStyle.Top, 5)
    legend.setStyleMargin(core.QgsLegendStyle.Symbol, core.QgsLegendStyle.Top, 1.4)
    legend.setSymbolHeight(3.4)
    legend.setSymbolWidth(6)
    legend.attemptMove(core.QgsLayoutPoint(left, TITLE_MM - 2))
    layout.addLayoutItem(legend)


def add_scale_bar(layout, map_item, left, top):
    bar = core.QgsLayoutItemScaleBar(layout)
    bar.setStyle("Line Ticks Up")
    bar.setLinkedMap(map_item)
    wide = map_item.extent().width() > 12_000
    bar.applyDefaultSize(core.QgsUnitTypes.DistanceKilometers if wide else core.QgsUnitTypes.DistanceMeters)
    bar.setNumberOfSegmentsLeft(0)
    bar.setHeight(1.5)
    bar.setLabelBarSpace(1)
    bar.setTextFormat(core.QgsTextFormat.fromQFont(font(8)))
    bar.attemptMove(core.QgsLayoutPoint(left, top))
    layout.addLayoutItem(bar)


def render(arguments):
    project = core.QgsProject.instance()
    if not project.read(arguments.project):
        sys.exit(f"Cannot open {arguments.project}: {project.error()}")
    layers = chosen_layers(project, arguments.plan, arguments.layer)
    if arguments.vehicle:
        show_vehicle(layers, arguments.vehicle)
    view = project.viewSettings().defaultViewExtent()
    box = QRectF(MARGIN_MM, TITLE_MM, MAP_MM, min(max(MAP_MM * view.height() / view.width(), 165), 230))
    layout = core.QgsPrintLayout(project)
    layout.initializeDefaults()
    layout.pageCollection().page(0).setPageSize(core.QgsLayoutSize(box.right() + LEGEND_MM, box.bottom() + 8))

    title = arguments.title or f"{project.title()}: plan {arguments.plan}"
    add_text(layout, title, QRectF(MARGIN_MM, 4, MAP_MM + LEGEND_MM, 9), 15, bold=True)
    map_item = add_map(layout, project, layers, view, box)
    add_legend(layout, map_item, layers, box.right() + 2)
    add_scale_bar(layout, map_item, box.right() + 4, box.bottom() - 8)
    credit, _ = project.readEntry("CopyrightLabel", "/Label")
    add_text(layout, credit, QRectF(MARGIN_MM, box.bottom() + 1.5, MAP_MM, 5), 7.5, align=Qt.AlignRight)

    image = core.QgsLayoutExporter(layout).renderPageToImage(0, dpi=arguments.dpi)
    if not image.save(arguments.png):
        sys.exit(f"Cannot write {arguments.png}")


if __name__ == "__main__":
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    application = core.QgsApplication([], False)
    application.initQgis()
    render(read_arguments())
    application.exitQgis()
