"""The sample town with a log of 40 engine calls, set by hand: 30 in time at one address, and 10 late at another."""

from dataclasses import replace
from datetime import date

import numpy as np

from tests.outputs.sample import AWKWARD, SITE_IDS, lon_lat, summary_of

IN_TIME_AT, LATE_AT = (600, 3400), (3400, 600)
NO_DISTANCE = "engine: the log cannot tell how time grows with distance"


def recorded(calls, in_time, p90=6.5):
    def interval(mean, p90):
        return {"count": calls, "left_out": 0, "mean": mean, "p50": mean, "p90": p90}

    parts = {"handling_min": {}, "turnout_min": interval(1.2, 2.1), "travel_min": {}, "service_min": {}}
    return {"calls": calls, "in_time": in_time, "response_min": interval(3.75, p90)} | parts


def gap(calls, recorded, modelled, chance):
    figures = {"calls": calls, "recorded": recorded, "modelled": modelled, "difference": modelled - recorded}
    return figures | {"chance": chance, "beyond_chance": abs(modelled - recorded) > chance}


def with_log(results, *, calibrated=False, modelled=0.95, distance_known=True):
    late = np.arange(40) >= 30
    places = lon_lat(np.where(late[:, None], LATE_AT, IN_TIME_AT))
    calls = {"point": late.astype(int), "site": np.where(late, -1, 0), "lon": places[:, 0], "lat": places[:, 1]}
    calls |= {"day": np.full(40, float(date(2024, 2, 29).toordinal())), "hour": np.where(late, 3.0, np.nan)}
    calls |= {"minutes": np.where(late, 6.0, 3.0), "late": late}

    def at_two_points(first, second, others):
        return np.array([first, second, *[others] * (len(results.demand) - 2)], dtype=float)

    points = dict.fromkeys(("calls", "timed"), at_two_points(30, 10, 0)) | {"late": at_two_points(0, 10, 0)}
    points |= {"in_time": at_two_points(1, 0, np.nan)}
    points |= dict.fromkeys(("mean_min", "p90_min"), at_two_points(3, 6, np.nan))
    engine = recorded(40, 0.75) | {
        "measure": "response_min",
        "limit_min": 4.0,
        "workload": {SITE_IDS[0]: 0.25, SITE_IDS[1]: 0.125},
        "at_once": [0.7, 0.2, 0.1],
        "overlapping": 0.3,
        "by_district": {AWKWARD[0]: recorded(10, 0.0, 6.0), AWKWARD[2]: recorded(30, 1.0, 3.0)},
        "by_site": {SITE_IDS[0]: recorded(30, 1.0, 3.0)},
        "by_hour": [recorded(10, 0.0) if hour == 3 else recorded(0, None, None) for hour in range(24)],
    }
    nothing = dict.fromkeys(gap(1, 0, 0, 0)) | {"calls": 0}
    near, far = gap(30, 1.0, 0.98, 0.05), gap(10, 0.0, 0.86, 0.2)
    check = gap(40, 0.75, modelled, 0.07) | {
        "measure": "response_min",
        "limit_min": 4.0,
        "held_out": calibrated,
        "held_out_by": "day" if calibrated else None,
        "curve": {"minutes": [0, 4, 8], "recorded": [0, 0.75, 1], "modelled": [0, modelled, 1]},
        "by_distance": [near | {"from_min": 0.0, "to_min": 1.5}, far | {"from_min": 1.5, "to_min": 4.0}],
        "by_district": {AWKWARD[2]: near, AWKWARD[0]: far},
        "by_site": {SITE_IDS[0]: near, SITE_IDS[1]: nothing},
        "by_hour": [far if hour == 3 else nothing for hour in range(24)],
        "night": far,
        "workload": {
            SITE_IDS[0]: {"recorded": 0.25, "modelled": 0.24, "far_apart": False},
            SITE_IDS[1]: {"recorded": 0.125, "modelled": 0.4, "far_apart": True},
        },
        "passed_over": {SITE_IDS[0]: {"calls": 30, "recorded": 0.1, "modelled": 0.2, "far_apart": False}},
        "rms": {"by_distance": {"difference": 0.608, "chance": 0.074}},
        "distance_known": distance_known,
        "distance_note": None if distance_known else NO_DISTANCE,
    }
    records = {"calls": 52, "days": 8, "clock": "received", "step_min": 0, "types": {"engine": engine}}
    summary = summary_of(results, calibrated=calibrated, records=records, validation={"engine": check})
    return replace(results, summary=summary, recorded_points={"engine": points}, recorded_calls={"engine": calls})
