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
from osmnx import _nominatim, _overpass
from osmnx._errors import InsufficientResponseError

from networks.errors import RoadError
from networks.sources.features import Wanted
from networks.sources.places import Place, choose

T = TypeVar("T")

PAUSES_S: tuple[float, ...] = (30, 60)
_TIMEOUT_S = 180
_DEADLINE_S = 290
_LEAST_TRY_S = 45
_MOST_RESULTS = 50
_UNUSABLE = (InsufficientResponseError, TypeError, LookupError, ValueError, AttributeError)
_BUSY = (429, 502, 503, 504)
_INSTEAD = "Try again later, or fetch an extract (.osm.pbf) of the region and name it in roads.file"


def search(place: str, url: str | None) -> Place:
    with _settings(nominatim_url=url):
        server = f"Nominatim at {osmnx.settings.nominatim_url}"
        try:
            results = _patiently(server, lambda: _nominatim._download_nominatim_element(place, limit=_MOST_RESULTS))
            return choose(place, results, server)
        except (*_UNUSABLE, shapely.errors.ShapelyError) as error:
            raise RoadError(
                f"roads.place: {server} gave no usable answer for {place!r} ({str(error)[:200]}). "
                "Try again later, or use roads.bbox or roads.file"
            ) from None


def fetch(tile: shapely.Polygon, wanted: Wanted | None, url: str | None) -> dict[str, Any]:
    """Overpass's reply: the wanted features, or with None every highway."""
    outline = " ".join(f"{lat:.6f} {lon:.6f}" for lon, lat in tile.exterior.coords)
    with _settings(overpass_url=url):
        return _ask_overpass(f"Overpass at {osmnx.settings.overpass_url}", _query(outline, wanted))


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
    """Ask again after a pause while the server is busy. It holds a request before it refuses it, and a later try
    waits for its answer only as long as is left."""
    deadline, pauses = time.monotonic() + _DEADLINE_S, iter(PAUSES_S)
    while True:
        try:
            osmnx.settings.requests_timeout = max(min(_TIMEOUT_S, deadline - time.monotonic()), 1)
            return ask()
        except requests.HTTPError as error:
            reply, pause = error.response, next(pauses, _DEADLINE_S)
            if (asked := reply.headers.get("Retry-After", "")).isdecimal():
                pause = max(pause, int(asked))
            if reply.status_code not in _BUSY or time.monotonic() + pause + _LEAST_TRY_S > deadline:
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
