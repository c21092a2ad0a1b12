"""Styles as QGIS's XML. Every text goes through ElementTree, so that none can turn into markup."""

import re
import uuid
from collections.abc import Mapping, Sequence
from xml.etree.ElementTree import Element, SubElement, tostring

from outputs import palette
from outputs.styling.style import Label, Mark, Rule, Style, column, rgba

QGIS_VERSION = "3.22.0"
"""The oldest version that the XML is tested in. Later ones read it too."""

_SYMBOL_TYPES = {"SimpleMarker": "marker", "FontMarker": "marker", "SimpleLine": "line", "SimpleFill": "fill"}
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def node(parent: Element, tag: str, text: object = None, /, **attributes: object) -> Element:
    element = SubElement(parent, tag, {key: str(value) for key, value in attributes.items()})
    element.text = None if text is None else str(text)
    return element


def xml_text(root: Element) -> str:
    return _NOT_IN_XML.sub("\ufffd", tostring(root, encoding="unicode"))


def document(root: Element) -> str:
    return "<!DOCTYPE qgis PUBLIC 'http://mrcc.com/qgis.dtd' 'SYSTEM'>\n" + xml_text(root)


def qml(style: Style, aliases: Mapping[str, str]) -> str:
    root = Element("qgis", version=QGIS_VERSION, styleCategories="Symbology|Labeling|Fields")
    add_style(root, style, aliases)
    return document(root)


def add_style(layer: Element, style: Style, aliases: Mapping[str, str]) -> None:
    """Fill in a style document, or a layer of a project: they hold the same elements."""
    if style.rules:
        renderer = node(layer, "renderer-v2", type="RuleRenderer", symbollevels=0, enableorderby=0, forceraster=0)
        _add_rules(node(renderer, "rules", key=_key("")), node(renderer, "symbols"), style.rules, "")
    layer.set("labelsEnabled", "1" if style.label else "0")
    if style.label:
        _add_label(layer, style.label)
    listed = node(layer, "aliases")
    for index, (name, alias) in enumerate(aliases.items(), start=1):
        node(listed, "alias", field=name, index=index, name=alias)
    if aliases:
        node(layer, "previewExpression", column("label" if "label" in aliases else next(iter(aliases))))


def _key(path: str) -> str:
    return "{" + str(uuid.uuid5(uuid.NAMESPACE_OID, path)) + "}"


def _add_rules(parent: Element, symbols: Element, rules: Sequence[Rule], path: str) -> None:
    for number, rule in enumerate(rules):
        place = f"{path}/{number}"
        element = node(parent, "rule", key=_key(place), label=rule.label, checkstate=int(rule.shown))
        if rule.where:
            element.set("filter", rule.where)
        if rule.marks:
            name = str(len(symbols))
            element.set("symbol", name)
            kind = _SYMBOL_TYPES[rule.marks[0].kind]
            symbol = node(symbols, "symbol", name=name, type=kind, alpha=1, clip_to_extent=1)
            for mark in rule.marks:
                _add_mark(symbol, mark, rule.level)
        _add_rules(element, symbols, rule.children, place)


def _add_mark(symbol: Element, mark: Mark, level: int) -> None:
    layer = node(symbol, "layer", **{"class": mark.kind, "enabled": 1, "locked": 0, "pass": level})
    options = node(layer, "Option", type="Map")
    for name, value in mark.options.items():
        node(options, "Option", name=name, type="QString", value=value)
    if mark.computed:
        collection = node(node(layer, "data_defined_properties"), "Option", type="Map")
        node(collection, "Option", name="type", type="QString", value="collection")
        properties = node(collection, "Option", name="properties", type="Map")
        for name, expression in mark.computed.items():
            entry = node(properties, "Option", name=name, type="Map")
            node(entry, "Option", name="active", type="bool", value="true")
            node(entry, "Option", name="expression", type="QString", value=expression)
            node(entry, "Option", name="type", type="int", value=3)


def text_style(colour: str, points: float, *, bold: bool = False) -> Element:
    """Text with a white halo, never read as HTML."""
    style = Element("text-style", fontFamily="Arial", fontSize=str(points), fontSizeUnit="Point", allowHtml="0")
    # Qt 5 and Qt 6 count weights on different scales. To both, -1 is the font's own, and a style has the same name.
    style.attrib |= {"fontWeight": "-1", "namedStyle": "Bold" if bold else "Regular", "forcedBold": str(int(bold))}
    style.attrib |= {"textColor": rgba(colour), "textOpacity": "1"}
    halo = {"bufferSize": 1.1, "bufferSizeUnits": "MM", "bufferColor": rgba(palette.WHITE), "bufferJoinStyle": 128}
    node(style, "text-buffer", bufferDraw=1, bufferOpacity=1, **halo)
    return style


def _add_label(layer: Element, label: Label) -> None:
    settings = node(node(layer, "labeling", type="simple"), "settings")
    style = text_style(label.colour, label.points, bold=True)
    style.attrib |= {"fieldName": label.expression, "isExpression": "1"}
    settings.append(style)
    node(settings, "text-format", multilineAlign=3, autoWrapLength=26, useMaxLineLengthForAutoWrap=1)
    node(settings, "placement", placement=0, dist=label.distance_mm, distUnits="MM", priority=label.priority)
    node(settings, "rendering", drawLabels=1, obstacle=1, obstacleFactor=2)
