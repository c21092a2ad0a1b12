"""Asks Nominatim and Overpass through OSMnx, within their usage policies and within five minutes.

Left alone, OSMnx retries a busy server for ever, accepts a cut-off reply, and may ask an outside name server.
"""

import socket
import time
from collections import OrderedDict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib.metadata import version
from typing import Any, TypeVar

import osmnx
import requests
import shapely
from osmnx import _overpass
from osmnx._errors import InsufficientResponseError

from networks.area import Area
from networks.errors import RoadError
from networks.progress import Progress
from networks.sources.features import Wanted

T = TypeVar("T")

PAUSES_S: tuple[float, ...] = (30, 60)
_TIMEOUT_S = 180
_DEADLINE_S = 290
_MOST_TILES = 100
_BUSY = (429, 502, 503, 504)
_INSTEAD = "Try again later, or fetch an extract (.osm.pbf) of the region and name it in roads.file"


def geocode(place: str, url: str | None) -> tuple[Area, str]:
    """The outline of a place, and its full name."""
    with _settings(nominatim_url=url):
        server = f"Nominatim at {osmnx.settings.nominatim_url}"
        try:
            found = _patiently(server, lambda: osmnx.geocode_to_gdf(place)).iloc[0]
        except (InsufficientResponseError, TypeError, KeyError, ValueError) as error:
            if "0 results" in str(error):
                cause = f"does not know {place!r}. Check the spelling and add the country"
            elif "(Multi)Polygon" in str(error):
                cause = f"knows {place!r} only as a point or line, with no outline. Name the municipality or district"
            else:
                cause = f"gave no usable answer for {place!r} ({str(error)[:200]}). Try again later"
            raise RoadError(f"roads.place: {server} {cause}, or use roads.bbox or roads.file") from None
    return Area.of_polygons([found.geometry]), str(found.get("display_name", place))


def fetch(area: Area, wanted: Wanted | None, url: str | None, progress: Progress) -> Iterator[dict[str, Any]]:
    """Overpass's replies, tile by tile: the wanted features, or with None every highway."""
    with _settings(overpass_url=url):
        server = f"Overpass at {osmnx.settings.overpass_url}"
        if shapely.area(shapely.convex_hull(area.parts())).sum() > _MOST_TILES / 2:  # square degrees
            raise _too_large()
        tiles = [tile for part in area.parts() for tile in _overpass._make_overpass_polygon_coord_strs(part)]
        if len(tiles) > _MOST_TILES:
            raise _too_large()
        for done, tile in enumerate(tiles):
            progress(done, len(tiles))
            yield _ask_overpass(server, _query(tile, wanted))


def _too_large() -> RoadError:
    return RoadError(
        f"roads: the area is too large to download from a shared server (over {_MOST_TILES} requests). "
        "Check the place or bbox, or fetch an extract (.osm.pbf) and name it in roads.file"
    )


def _query(tile: str, wanted: Wanted | None) -> str:
    if wanted is None:
        return f'{_overpass._make_overpass_settings()};(way["highway"](poly:{tile!r});>;);out;'
    tags = {key: values if isinstance(values, bool | str) else list(values) for key, values in wanted.items()}
    return _overpass._create_overpass_features_query(tile, tags)


def _ask_overpass(server: str, query: str) -> dict[str, Any]:
    try:
        reply = _patiently(server, lambda: _overpass._overpass_request(OrderedDict(data=query)))
    except InsufficientResponseError:
        reply = {}
    if "remark" in reply:
        raise RoadError(
            f"roads: {server} cut its reply off, with the remark {str(reply['remark'])[:200]!r}. {_INSTEAD}"
        )
    if not isinstance(reply.get("elements"), list):
        raise RoadError(f"roads: {server} sent a reply that is cut off or is not OSM data. {_INSTEAD}")
    return reply


def _patiently(server: str, ask: Callable[[], T]) -> T:
    """Ask again after a pause while the server is busy, as long as even a silent server would end in time."""
    start, pauses = time.monotonic(), iter(PAUSES_S)
    while True:
        try:
            return ask()
        except requests.HTTPError as error:
            reply, pause = error.response, next(pauses, _DEADLINE_S)
            if (asked := reply.headers.get("Retry-After", "")).isdecimal():
                pause = max(pause, int(asked))
            if reply.status_code not in _BUSY or time.monotonic() - start + pause + _TIMEOUT_S > _DEADLINE_S:
                state = "is too busy" if reply.status_code in _BUSY else "refused the request"
                raise RoadError(f"roads: {server} {state} (HTTP {reply.status_code}). {_INSTEAD}") from None
            time.sleep(pause)
        except (requests.RequestException, UnicodeError) as error:
            raise RoadError(
                f"roads: no connection to {server}, or it broke off ({type(error).__name__}). {_INSTEAD}"
            ) from None


@contextmanager
def _settings(**urls: str | None) -> Iterator[None]:
    """OSMnx's settings are global, and it patches the name resolver: put both back for a notebook that uses it too."""
    agent = f"stationplan/{version('stationplan')} (emergency station planning; OSMnx {osmnx.__version__})"
    ours = {key: url for key, url in urls.items() if url} | {
        "use_cache": False,
        "doh_url_template": None,
        # Its poll of /status has no end; a 429 tells the same.
        "overpass_rate_limit": False,
        "http_user_agent": agent,
        "http_referer": agent,
        "requests_timeout": _TIMEOUT_S,
        "requests_kwargs": {"hooks": {"response": lambda reply, **_: reply.raise_for_status()}},
    }
    theirs, resolver = {key: getattr(osmnx.settings, key) for key in ours}, socket.getaddrinfo
    vars(osmnx.settings).update(ours)
    try:
        yield
    finally:
        vars(osmnx.settings).update(theirs)
        socket.getaddrinfo = resolver
