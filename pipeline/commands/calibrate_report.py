"""A calibration as one YAML document: the keys to set, with the evidence as comments."""

import textwrap
from collections.abc import Iterator, Mapping
from typing import Any

import yaml

from pipeline.steps.calibration import Calibration
from solvers.records.fit_doubts import fit_doubt

_WIDTH = 116
Intervals = Mapping[str, tuple[float, float]]


def describe(calibration: Calibration) -> str:
    keys, types = calibration.keys, calibration.keys["vehicles"]
    doubts = [doubt for name, own in types.items() if (doubt := fit_doubt(name, own["fitted"]))]
    lines = _comments(
        *calibration.notes,
        *(f"Warning: {warning}" for warning in (*calibration.warnings, *doubts)),
        "",
        "Merge these keys into the study, all of them, or set `calibrate: true`. The ranges are 95% intervals.",
    )
    leading = calibration.leading_type
    scale = keys["roads"]["speed_factor"] / types[leading]["speed_factor"]
    low, high = calibration.intervals[leading]["speed_factor"]
    lines += ["roads:", *_settings(keys["roads"], {"speed_factor": (low * scale, high * scale)}, 2)]
    lines += ["travel:", *_settings(keys["travel"], calibration.intervals[leading], 2), "vehicles:"]
    for name, own in types.items():
        # The leading type's speed has its range under `roads`.
        ranges = {
            k: v for k, v in calibration.intervals.get(name, {}).items() if (name, k) != (leading, "speed_factor")
        }
        lines += [*_named(name), *_settings(own, ranges, 4)]
    if classes := keys.get("classes"):
        lines.append("classes:")
        for name, own in classes.items():
            lines += [*_named(name), *_settings(own, {}, 4)]
    for name, own in calibration.site_delays.items():
        lines += _comments("", *_own_delays(name, own, types[name]["delay_min"]))
    for name, row in calibration.validation.items():
        lines += _comments("", *_evidence(name, row))
    return "\n".join(lines)


def _named(name: str) -> list[str]:
    key = yaml.safe_dump({name: 0}, allow_unicode=True, width=10_000).removesuffix(" 0\n")
    return [f"  {part}" for part in key.splitlines()]


def _settings(keys: Mapping[str, Any], intervals: Intervals, indent: int) -> Iterator[str]:
    for key, value in keys.items():
        start = f"{' ' * indent}{key}:"
        if isinstance(value, dict):
            yield from (start, *_settings(value, intervals, indent + 2))
        elif isinstance(value, list):
            yield f"{start} [{', '.join(f'{factor:g}' for factor in value)}]"
        elif key in intervals:
            yield f"{f'{start} {value}':<28}# {intervals[key][0]:.3g} to {intervals[key][1]:.3g}"
        else:
            yield f"{start} {value}"


def _comments(*texts: str) -> list[str]:
    """A user's text cannot end the comment, nor hold a character that YAML refuses."""
    lines = [line for text in texts for line in text.splitlines() or [""]]
    return [f"# {''.join(c if c.isprintable() else ' ' for c in line)}".rstrip() for line in lines]


def _own_delays(name: str, own: Mapping[str, float], common_min: float) -> list[str]:
    heading = (
        f"{name}: these stations have a turnout of their own. With the keys above, put these minutes in a column of "
        f"the sites, and name it in sites.delay_min for {name}. Leave the other sites empty, and they take the "
        f"common {common_min} min."
    )
    return [*textwrap.wrap(heading, _WIDTH), *(f"  {site:<26}{minutes:>7.2f}" for site, minutes in own.items())]


def _evidence(name: str, row: Mapping[str, Any]) -> list[str]:
    kind = "drives" if row["measure"] == "travel_min" else "responses"
    unseen = "its day" if row["held_out_by"] == "day" else "it"
    heading = f"{name}: {kind} within {row['limit_min']:g} min, each predicted by a fit that did not see {unseen}."
    parts = [(_span(band), band) for band in row["by_distance"]] + [("before 07:00", row["night"])] * bool(row["night"])
    rms = row["rms"]["by_distance"]
    return [
        *textwrap.wrap(heading, _WIDTH),
        f"{'':<28}{'calls':>8}{'predicted':>11}{'recorded':>10}{'by chance':>11}",
        *(
            f"{label:<28}{gap['calls']:>8,}{gap['modelled']:>11.1%}{gap['recorded']:>10.1%}"
            + f"+-{100 * gap['chance']:.1f}".rjust(11)
            for label, gap in parts
        ),
        f"By distance the two differ by {100 * rms['difference']:.1f} points rms; "
        f"chance alone gives {100 * rms['chance']:.1f}.",
        f"Within {row['limit_min']:g} min: predicted {row['modelled']:.1%}, recorded {row['recorded']:.1%}; "
        f"with the study as it stands, {row['before']:.1%}.",
    ]


def _span(band: Mapping[str, Any]) -> str:
    if band["from_min"] is None:
        return "out of reach"
    return f"{band['from_min']:.1f} to {band['to_min']:.1f} road min away"
