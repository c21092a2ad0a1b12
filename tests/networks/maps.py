"""Small OSM maps drawn in metres, and what the study makes of them."""

import itertools
import math
from xml.etree import ElementTree

import numpy as np
import pandas as pd

from pipeline.steps.roads import read_roads
from pipeline.steps.times import compute_routes
from pipeline.study.road_keys import RoadSettings
from pipeline.workdata import Places, Points
from solvers.problem.demand import Demand
from solvers.problem.sites import Sites

DEGREE_M = 6_371_009 * math.pi / 180


class Map:
    """Nodes at the same x and y are one node. A road is residential at 60 km/h, a minute a kilometre, unless told."""

    def __init__(self, lon=9.0, lat=0.0):
        self.origin = lon, lat
        self.elements = {"node": {}, "way": {}, "relation": {}}
        self._ids = {}

    def place(self, x, y):
        lon = self.origin[0] + x / DEGREE_M / math.cos(math.radians(self.origin[1]))
        return round((lon + 180) % 360 - 180, 7), round(self.origin[1] + y / DEGREE_M, 7)

    def box(self, west, south, east, north):
        return [*self.place(west, south), *self.place(east, north)]

    def _add(self, kind, tags, **fields):
        ref = len(self.elements[kind]) + 1
        tags = {key.replace("__", ":"): str(value) for key, value in tags.items() if value is not None}
        self.elements[kind][ref] = {"type": kind, "id": ref, **fields, "tags": tags}
        return ref

    def node(self, x, y, **tags):
        if (x, y) not in self._ids:
            lon, lat = self.place(x, y)
            self._ids[x, y] = self._add("node", tags, lon=lon, lat=lat)
        return self._ids[x, y]

    def way(self, *corners, **tags):
        return self._add("way", tags, nodes=[self.node(*corner) for corner in corners])

    def road(self, *corners, **tags):
        return self.way(*corners, **{"highway": "residential", "maxspeed": 60, **tags})

    def relation(self, members, **tags):
        members = [{"type": kind, "ref": ref, "role": role} for kind, ref, role in members]
        return self._add("relation", tags, members=members)

    def write(self, path, order=("node", "way", "relation"), sign=1):
        root = ElementTree.Element("osm", version="0.6")
        for kind in order:
            for element in self.elements[kind].values():
                where = {key: f"{element[key]:.7f}" for key in ("lon", "lat") if key in element}
                item = ElementTree.SubElement(root, kind, id=str(sign * element["id"]), **where)
                for ref in element.get("nodes", ()):
                    ElementTree.SubElement(item, "nd", ref=str(sign * ref))
                for member in element.get("members", ()):
                    ElementTree.SubElement(item, "member", member | {"ref": str(sign * member["ref"])})
                for key, value in element["tags"].items():
                    ElementTree.SubElement(item, "tag", k=key, v=value)
        ElementTree.ElementTree(root).write(path, encoding="utf-8", xml_declaration=True)
        return path

    def points(self, sites, demand):
        return points_at([self.place(*xy) for xy in sites], [self.place(*xy) for xy in demand])

    def settings(self, folder, **keys):
        """Roads from this map as a file, unless the keys name another source."""
        if keys.keys().isdisjoint({"file", "lines", "place", "bbox"}):
            keys["file"] = self.write(folder / "map.osm")
        return RoadSettings(**keys)

    def network(self, folder, **keys):
        return read_roads(self.settings(folder, **keys), folder / "downloads")

    def routes(self, folder, sites, demand, **keys):
        roads = self.settings(folder, **keys)
        return compute_routes(roads, read_roads(roads, folder / "downloads"), self.points(sites, demand))

    def minutes(self, folder, sites, demand, **keys):
        return self.routes(folder, sites, demand, **keys).times.mean_min


def points_at(sites, demand):
    """Sites s1, s2... and demand points d1, d2... at these longitudes and latitudes."""

    def places(prefix, lon_lat, file):
        ids = tuple(f"{prefix}{number + 1}" for number in range(len(lon_lat)))
        lon, lat = np.array(lon_lat, dtype=float).T
        return Places(ids, lon, lat, pd.DataFrame(index=range(len(ids))), ((file, len(ids)),))

    at_sites, at_demand = places("s", sites, "stations.csv"), places("d", demand, "calls.csv")
    return Points(
        Demand(at_demand.labels, np.ones(len(demand)), np.ones(len(demand))),
        Sites(at_sites.labels, ("existing",) * len(sites), np.full(len(sites), np.inf)),
        at_demand,
        at_sites,
    )


def random_town(seed, size=6, block_m=300, **origin):
    """A grid with missing streets, one-ways, bends and unlike speeds, inside a two-way ring road."""
    rng, town = np.random.default_rng(seed), Map(**origin)
    for row, column in itertools.product(range(size), repeat=2):
        for to_row, to_column in ((row + 1, column), (row, column + 1)):
            if max(to_row, to_column) == size:
                continue
            on_ring = {row, to_row} in ({0}, {size - 1}) or {column, to_column} in ({0}, {size - 1})
            if not on_ring and rng.random() < 0.15:
                continue
            start, end = np.array([column, row]) * block_m, np.array([to_column, to_row]) * block_m
            bend = (start + end) / 2 + rng.integers(-40, 40, 2)
            town.road(
                *(tuple(corner.tolist()) for corner in (start, bend, end)),
                maxspeed=rng.choice([20, 30, 50, 70]),
                oneway="no" if on_ring else rng.choice(["no", "yes", "-1"]),
            )
    return town


def scattered(seed, count, span_m=1500):
    return np.random.default_rng(seed).uniform(-50, span_m + 50, (count, 2)).tolist()
