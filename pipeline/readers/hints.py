"""Columns that no key names, but that seem to matter: a population, a station's name, a sign that it is closed."""

import re
from collections.abc import Collection, Mapping

import numpy as np

from pipeline.readers.header import plain, words
from pipeline.readers.source import listed, quoted
from pipeline.readers.table import Table

_PEOPLE = re.compile(
    r"(tot|total|est|sum|usual|resident|census|num|no|nb|\w)?\d*"
    r"(pop(ulation|ulacao|ulação|olazione|n)?|residents|inhabitants|people|persons|einwohner(zahl)?|bevölkerung"
    r"|poblaci[oó]n|pobtot|habitant(e?s)?|abitanti|inwoners)"
    r"(\d|est|estimate|tot|total|count|all|max|sum|size|census|in|ion)*"
    r"|demand|p0010001|p1001n|b01003001e?"
)
_NAME_WORDS = {"name", "nom", "nombre", "nome", "naam", "label", "title", "bezeichnung"}
_PLACE_WORDS = {"station", "stn", "facility", "site", "firehouse", "wache", "base", "post", "hospital", "caserne"}
_OTHER_THINGS = {"street", "st", "road", "city", "town", "county", "state", "country", "district", "chief", "contact"}
_NOT_IN_USE = re.compile(
    r"((permanently|temporarily|temp\.?) )?closed( .*)?|inactive|decommissioned|disused|abandoned|demolished|former"
    r"|retired|vacant|proposed|planned|future|under construction|out of service|not in (use|service)"
    r"|non-?operational|geschlossen|fermée?|cerrad[oa]"
)
_IN_USE_NAMES = ("active", "isactive", "open", "isopen", "operational", "inservice", "inuse")
_OUT_OF_USE_NAMES = ("closed", "isclosed", "inactive", "disused", "abandoned", "decommissioned")
_CLOSING_NAMES = ("closedate", "closeddate", "dateclosed", "yearclosed", "closuredate")


def population_column(table: Table) -> str | None:
    """The one with the plainest name among those that hold numbers."""
    named = sorted((str(column) for column in table.cells if _PEOPLE.fullmatch(plain(column))), key=len)
    return next((column for column in named if np.isfinite(table.numbers(column, True, True)).any()), None)


def names_people(name: str) -> bool:
    return any(_PEOPLE.fullmatch(part) and part != "demand" for part in (plain(name), *words(name)))


def label_column(table: Table) -> str | None:
    """Where no column is called `name`: one such as `FacilityName` or `Station`, with a word for most rows."""
    ranked = []
    for column in table.cells:
        parts, name = set(words(column)), plain(column)
        is_name = bool(parts & _NAME_WORDS) or name.endswith("name")
        of_place = any(name.startswith(word) for word in _PLACE_WORDS) if is_name else parts <= _PLACE_WORDS | {"fire"}
        if (is_name or of_place) and not parts & _OTHER_THINGS:
            texts = {text for text in table.distinct(column)[1] if re.search(r"[^\W\d]", text)}
            if len(texts) > len(table) / 2:
                ranked.append((of_place, is_name, len(texts), str(column)))
    return max(ranked, key=lambda rank: rank[:3])[3] if ranked else None


def warn_of_closed(table: Table, passed_over: Collection[str | None]) -> None:
    """Registers of stations list the closed and the planned too."""
    source = table.source
    for column in table.cells:
        if column in passed_over or plain(column) in map(plain, source.options.where):
            continue
        texts = table.text(column)
        out = np.array([_says_closed(plain(column), text.casefold()) for text in texts], dtype=bool)
        if out.any():
            others = ", ".join(repr(text) for text in list(dict.fromkeys(texts[~out]))[:5])
            source.warn(
                f"{quoted(column)} is {listed(dict.fromkeys(texts[out]), 3)} in {table.rows(out)}, but "
                "every row counts as a site. "
                f"To leave out what is not in use, set {source.key}.where: {{{column}: [{others}]}}"
            )


def _says_closed(name: str, text: str) -> bool:
    if name in _IN_USE_NAMES and text in ("0", "no", "n", "false", "f"):
        return True
    if name in _OUT_OF_USE_NAMES + _CLOSING_NAMES:
        return text not in ("", "0", "no", "n", "false", "f", "null", "-")
    return means_closed(text)


def means_closed(text: str) -> bool:
    return bool(_NOT_IN_USE.fullmatch(text))


def warn_of_unnamed(table: Table, spellings: Mapping[str, Collection[str]], used: Collection[str]) -> None:
    """`spellings` has, for each key that is not set, the names of columns that look like it."""
    for key, names in spellings.items():
        for column in table.cells:
            if plain(column) in map(plain, names) and plain(column) not in map(plain, used):
                table.source.warn(
                    f"{quoted(column)} is not used, since no key names it. "
                    f"If it should count, set {table.source.key}.{key}: {column}"
                )
