"""How far the figures can be relied on."""

from collections.abc import Iterable, Mapping

from outputs.findings.sentences import Mark, Sentences
from outputs.summary import Check, Summary
from outputs.words import counted, in_points, percent
from solvers.results import Row

TOO_HOPEFUL = "such figures have been 8 to 64 points too hopeful"
NEVER_ANSWERED = 0.005
"""A share of calls that never get their units is told from here up."""
COARSE_STEP_MIN = 0.5
WEIGHTY = 0.01
"""Places out of reach matter where they hold this share of the weight."""


def checks(summary: Summary) -> dict[str, Check]:
    """The types whose model was set beside any recorded calls."""
    return {name: check for name, check in summary.validation.items() if check.calls}


def doubt(summary: Summary, vehicle: str) -> str | None:
    if not summary.calibrated:
        return "Not calibrated"
    return "Not checked against records" if checks(summary) and vehicle not in checks(summary) else None


def uncalibrated(summary: Summary) -> Sentences:
    key = Mark("calibrate: true", "code")
    yield Mark("These figures are not calibrated."), " They rest on the speeds and delays that the study assumes."
    yield f"On real services' records, {TOO_HOPEFUL}."
    if checks(summary):
        yield "See ", Mark("how far these are from the records", "link", "validation"), ";"
        yield key, " fits them to the log."
    else:
        yield "Before you decide, fit them to a log of response times, with ", key, "."


def changed(summary: Summary) -> Sentences:
    """Nothing where the log shows one service throughout."""
    if changes := summary.records.changes if summary.records else []:
        last, more = changes[-1], f" The log shows {counted(len(changes) - 1, 'other change')}." * (len(changes) > 1)
        yield Mark("The service changed during its log."), f" On {last.date}, {last.what}.{more}"
        yield "The call rates, the records and any fit mix the days before and after."
        yield Mark(f"demand.since: {last.date}", "code"), " uses the days since."


def match(check: Check, summary: Summary) -> Sentences:
    """One type's model beside its records."""
    chance, difference = in_points(check.chance), check.difference or 0
    yield f"The model gives {percent(check.modelled)} in time where {percent(check.recorded)} was recorded:"
    if summary.records and summary.records.changes:
        yield "the service changed during the log, so this does not test the model of today's."
    elif check.beyond_chance:
        off = f"{in_points(abs(difference))} points too {'hopeful' if difference > 0 else 'gloomy'}"
        yield Mark(off, "down"), f", and chance explains only {chance}."
    else:
        yield f"no farther apart than chance explains (±{chance} points on {counted(check.calls, 'call')})."


def beyond_chance(rows: Iterable[tuple[str, Row]]) -> str:
    """How many of the rows with calls differ from the records by more than chance explains."""
    beyond = [bool(gap["beyond_chance"]) for _, gap in rows if gap["calls"]]
    return f"{sum(beyond)} of {len(beyond)}"


def stations(check: Check) -> list[tuple[str, Row, Row]]:
    """Each station with its workload and how often it is passed over. Those far from the records come first."""
    rows = [(site, workload, check.passed_over.get(site, {})) for site, workload in check.workload.items()]
    return sorted(rows, key=lambda row: not any(figure.get("far_apart") for figure in row[1:]))


def stations_match(check: Check) -> Sentences:
    rows = [row[1:] for row in stations(check)]
    apart = sum(any(figure.get("far_apart") for figure in row) for row in rows)
    if all(figure.get("recorded") is None for row in rows for figure in row):
        yield "The log does not say which station answered, so this is unchecked."
    elif apart:
        yield "The model is far from the records at ", Mark(f"{apart} of {counted(len(rows), 'station')}", "down"), "."
    else:
        yield "At no station is the model far from the records."


def busiest(workload: dict[str, float], site_names: dict[str, str]) -> Sentences:
    site = max(reversed(workload), key=workload.__getitem__)
    yield (
        f"The busiest vehicle, at {site_names.get(site, site)}, was out ",
        Mark(percent(workload[site])),
        " of the time.",
    )


def own_delays(check: Check, names: Mapping[str, str]) -> Sentences:
    own = [f"{names.get(site, site)} ({minutes:.1f} min)" for site, minutes in check.site_delay_min.items()]
    yield f"By their recorded turnouts, these stations have a delay of their own before the drive: {', '.join(own)}."
    yield "A new site has the common one."


def often_unanswered(lost_share: float | None) -> bool:
    return (lost_share or 0) >= NEVER_ANSWERED


def rounding(summary: Summary) -> str:
    if not summary.records or summary.records.step_min < COARSE_STEP_MIN:
        return ""
    step = counted(summary.records.step_min, "minute")
    return f"The log rounds its times to {step}, so some calls that were just late count as in time."
