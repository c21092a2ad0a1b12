"""Logs are drawn here with a change on a known day, or with none."""

from dataclasses import fields, replace
from datetime import date

import numpy as np
import pytest

from solvers.problem.responses import Labels, LoggedCalls, LoggedUnits, Responses
from solvers.records.service_changes import change_warning, service_changes

FIRST, SITES = date(2024, 1, 1).toordinal(), tuple("ABCDEF")
SIGNS = tuple(f"{site}{number}" for number in (1, 2) for site in SITES)


def drawn(seed=1, days=240, a_day=20, weather=0.1, seasons=0.0):
    """Days differ by their weather, which lasts. E is crewed at weekends only, and F has a call in ten days or so."""
    random, day = np.random.default_rng(seed), np.arange(days)
    spell = np.convolve(random.normal(0, weather / 2, days + 3), np.ones(4), "valid")
    spell += seasons * np.sin(2 * np.pi * (day / 365 + random.random()))
    day = np.repeat(day, random.poisson(a_day * np.exp(spell) * np.where(day % 7 > 4, 1.3, 1)))
    site = random.choice(6, len(day), p=[0.3, 0.2, 0.2, 0.15, 0.145, 0.005])
    site[(site == 4) & (day % 7 < 5)] = 3
    turnout, travel = random.lognormal([[0.3], [1.2]] + spell[day] / 3, 0.45)
    sign = site + 6 * ((site == 0) & (random.random(len(day)) < 0.3))
    lon, lat = random.normal([site * 0.03, 0 * site], 0.01)
    return {"day": day, "site": site, "sign": sign, "turnout": turnout, "travel": travel, "lon": lon, "lat": lat}


def changes_in(log):
    count = len(log["day"])
    nothing, unknown = np.full(count, np.nan), np.full(count, -1)
    calls = LoggedCalls(unknown, log["lon"], log["lat"], unknown, FIRST + log["day"] * 1.0, nothing, unknown)
    units = LoggedUnits(**dict.fromkeys((field.name for field in fields(LoggedUnits)), nothing))
    units = replace(units, call=np.arange(count), vehicle=unknown, site=log["site"], turnout_min=log["turnout"])
    units = replace(units, travel_min=log["travel"], response_min=log["turnout"] + log["travel"])
    responses = Responses(calls, units, np.ptp(log["day"]) + 1.0, call_sign=Labels(SIGNS, log["sign"]))
    return service_changes(responses, ["engine"], SITES)


def assert_found(log, *expected, within=3):
    found = changes_in(log)
    assert len(found) == len(expected), found
    for change, (day, site, words) in zip(found, expected, strict=True):
        assert abs(change.day - FIRST - day) <= within and change.site == site and words in change.what, found


def handed_to_b(log, calls):
    log["site"][calls] = log["sign"][calls] = 1
    log["travel"][calls] *= 2
    return log


@pytest.mark.parametrize(
    "town", [{}, {"a_day": 1}, {"days": 30}, {"days": 5}, {"a_day": 60, "days": 400, "seasons": 0.25, "weather": 0.2}]
)
def test_a_steady_service_has_no_changes(town):
    assert [change for seed in range(8) for change in changes_in(drawn(seed, **town))] == []


def test_a_busy_weekend_station_has_no_steps_in_five_years():
    assert changes_in(drawn(days=1800, a_day=550)) == []


@pytest.mark.parametrize(
    ("start", "stop", "expected"),
    [
        (0, 120, [(120, "C", "sends its first")]),
        (200, 240, [(200, "C", "for the last")]),
        (60, 100, [(60, "C", "sends no"), (100, "C", "after a silence")]),
        (60, 65, []),
    ],
)
def test_a_station_opens_closes_or_falls_silent(start, stop, expected):
    log = drawn()
    assert_found(handed_to_b(log, (log["site"] == 2) & (log["day"] >= start) & (log["day"] < stop)), *expected)


def test_a_log_that_names_its_stations_only_later_has_no_openings():
    log = drawn()
    assert_found(log | {key: np.where(log["day"] < 100, -1, log[key]) for key in ("site", "sign")})


def test_stray_records_do_not_hide_an_opening():
    log = drawn()
    assert_found(handed_to_b(log, (log["site"] == 2) & (log["day"] < 120) & (log["day"] % 10 > 0)), (120, "C", "C "))


def test_a_unit_comes_or_changes_station_and_a_new_name_is_no_change():
    log = drawn()
    second, late = log["sign"] == 6, log["day"] >= 100
    assert_found(log | {"sign": np.where(second & ~late, 0, log["sign"])}, (100, "A", "A2 is first sent"))
    moved = log | {"site": np.where(second & late, 3, log["site"])}
    assert {(change.site, change.what[:2]) for change in changes_in(moved)} == {("A", "A2"), ("D", "A2")}
    assert_found(log | {"lon": log["lon"] + 0.09 * (second & late)}, (100, "A", "A2 answers calls"))
    assert_found(log | {"sign": np.where((log["sign"] == 1) & late, 7, log["sign"])})


def test_steps_in_the_rate_and_the_times():
    log = drawn()
    late = log["day"] >= 150
    fewer = ~late | (np.arange(len(late)) % 2 == 0)
    assert_found({name: column[fewer] for name, column in log.items()}, (150, None, "a day"))
    assert_found(log | {"turnout": log["turnout"] + late}, (150, None, "turnout"))
    assert_found(log | {"travel": log["travel"] * (1 + 0.4 * late)}, (150, None, "response"))
    assert_found(log | {"turnout": log["turnout"] + 4 * (late & (log["site"] == 0))}, (150, "A", "turnout"))


def test_the_warning_names_the_station_the_date_and_the_keys():
    log = drawn()
    warning = change_warning(changes_in(handed_to_b(log, (log["site"] == 2) & (log["day"] < 31))))
    assert all(words in warning for words in ("on 2024-02-01, C ", "demand.since: 2024-02-01", "until: 2024-01-31"))
