"""A server on loopback that answers as Nominatim and Overpass do, from a `Map`.

with OsmServer(town, {"Testville": town.box(0, 0, 1500, 1500)}) as server:
    roads = {"place": "Testville", **server.urls}
"""

import json
import re
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import parse_qs, urlsplit

import shapely

_STATEMENT = re.compile(r"""(node|way|relation)\[["']([^"']+)["'](?:=["']([^"']*)["'])?\]\(poly:'([^']+)'\)""")
OSM_BASE = "2026-01-31T12:00:00Z"


def result(name, shape, tag="place=town", importance=0.5):
    west, south, east, north = shape.bounds
    return {
        "place_id": 1,
        "osm_type": "relation" if shape.area else "node",
        "osm_id": 1,
        "lat": str(shape.centroid.y),
        "lon": str(shape.centroid.x),
        **dict(zip(("class", "type"), tag.split("="), strict=True)),
        "importance": importance,
        "display_name": f"{name}, Testland",
        "boundingbox": [str(edge) for edge in (south, north, west, east)],
        "geojson": shapely.geometry.mapping(shape),
    }


class OsmServer:
    """`places` maps a name to [west, south, east, north], to [lon, lat] for a place that is only a point, or to
    Nominatim's results, each made by `result`.

    Each entry of `faults` spoils one request in turn: an HTTP status, "remark", "cut" or "html".
    `requests` lists the path and User-Agent of each, and `queries` what Overpass was asked.
    """

    def __init__(self, osm_map, places=None):
        self.map, self.places, self.faults, self.requests = osm_map, places or {}, [], []
        self.queries = []
        self._http = HTTPServer(("127.0.0.1", 0), _Handler)
        self._http.osm = self
        base = f"http://127.0.0.1:{self._http.server_port}"
        self.urls = {"overpass_url": f"{base}/api", "nominatim_url": f"{base}/"}

    def __enter__(self):
        threading.Thread(target=self._http.serve_forever, args=(0.02,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self._http.shutdown()
        self._http.server_close()

    def search(self, name):
        if name not in self.places:
            return []
        where = self.places[name]
        if isinstance(where[0], dict):
            return where
        return [result(name, shapely.box(*where) if len(where) == 4 else shapely.Point(where))]

    def interpret(self, query):
        """The elements that the statements select, with all that they are made of."""
        self.queries.append(query)
        chosen = {}
        for kind, key, value, outline in _STATEMENT.findall(query):
            numbers = [float(number) for number in outline.split()]
            polygon = shapely.Polygon(zip(numbers[1::2], numbers[::2], strict=True))
            for element in self.map.elements[kind].values():
                if key in element["tags"] and value in ("", element["tags"][key]):
                    parts = list(self._down(element))
                    nodes = [(part["lon"], part["lat"]) for part in parts if part["type"] == "node"]
                    if polygon.intersects(shapely.LineString(nodes) if len(nodes) > 1 else shapely.Point(nodes[0])):
                        chosen |= {(part["type"], part["id"]): part for part in parts}
        elements = [{key: value for key, value in element.items() if value != {}} for element in chosen.values()]
        return {"version": 0.6, "osm3s": {"timestamp_osm_base": OSM_BASE}, "elements": elements}

    def _down(self, element):
        yield element
        for ref in element.get("nodes", ()):
            yield self.map.elements["node"][ref]
        for member in element.get("members", ()):
            yield from self._down(self.map.elements[member["type"]][member["ref"]])


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self._answer(parse_qs(urlsplit(self.path).query))

    def do_POST(self):
        self._answer(parse_qs(self.rfile.read(int(self.headers["Content-Length"])).decode()))

    def _answer(self, fields):
        osm, path = self.server.osm, urlsplit(self.path).path
        osm.requests.append((path, self.headers["User-Agent"]))
        fault = osm.faults.pop(0) if osm.faults else None
        if isinstance(fault, int) or path not in ("/search", "/api/interpreter"):
            self.send_error(fault or 404)
            return
        reply = osm.search(fields["q"][0]) if path == "/search" else osm.interpret(fields["data"][0])
        if fault == "remark":
            reply |= {"elements": reply["elements"][:5], "remark": "runtime error: Query timed out"}
        body = json.dumps(reply).encode()
        body = {"cut": body[: len(body) // 2], "html": b"<html>Sign in</html>"}.get(fault, body)
        self.send_response(200)
        self.send_header("Content-Type", "application/json")
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass
