"""The outcome of a calibration, and its printed form."""

from dataclasses import dataclass

import yaml

from solvers.records.calibration import Estimate, Fit


@dataclass(frozen=True)
class Band:
    """Held-out calls with about the same predicted minutes."""

    calls: int
    predicted_median_min: float
    predicted_p90_min: float
    recorded_median_min: float
    recorded_p90_min: float


@dataclass(frozen=True)
class Standard:
    """The share of held-out calls within one standard: by the study as it stands, by the fit, and as recorded."""

    minutes: float
    before: float
    predicted: float
    recorded: float


@dataclass(frozen=True)
class Calibration:
    fit: Fit
    vehicle_speed_factor: float
    """The vehicles' own factor, which is part of the fitted one."""
    vehicles: tuple[str, ...]
    fitted_calls: int
    bands: tuple[Band, ...]
    standards: tuple[Standard, ...]
    error_before_min: float
    error_min: float
    """Median absolute errors on the held-out calls."""
    notes: tuple[str, ...]
    warnings: tuple[str, ...]


def describe(calibration: Calibration) -> str:
    """One YAML document: the keys to set, with the evidence as comments."""
    fit = calibration.fit
    lines = _comments(
        *calibration.notes,
        *(f"Warning: {warning}" for warning in calibration.warnings),
        "",
        f"Fitted to {calibration.fitted_calls:,} calls, of which about {fit.outlier_share:.1%} are outliers.",
        "Set these keys in the study. The ranges are 95% intervals.",
    )
    lines += ["roads:", _setting("  speed_factor", fit.speed_factor, 1 / calibration.vehicle_speed_factor)]
    lines += ["travel:", _setting("  spread_min", fit.spread_min), _setting("  cv", fit.cv)]
    if fit.delay_min is None:
        lines += _comments("delay_min is not fitted: travel minutes do not show it. That needs response minutes.")
    else:
        lines.append("vehicles:")
        for name in calibration.vehicles:
            key = yaml.safe_dump({name: 0}, allow_unicode=True, width=10_000).removesuffix(" 0\n")
            lines += [*(f"  {part}" for part in key.splitlines()), _setting("    delay_min", fit.delay_min)]
    return "\n".join([*lines, *_comments("", *_evidence(calibration))])


def _setting(key: str, estimate: Estimate, scale: float = 1.0) -> str:
    value, low, high = (scale * number for number in (estimate.value, estimate.low, estimate.high))
    return f"{f'{key}: {value:.3f}':<24}# {low:.3f} to {high:.3f}"


def _comments(*texts: str) -> list[str]:
    return [f"# {line}".rstrip() for text in texts for line in text.splitlines() or [""]]


def _evidence(calibration: Calibration) -> list[str]:
    kind = "Travel" if calibration.fit.delay_min is None else "Response"
    held_out = sum(band.calls for band in calibration.bands)
    return [
        f"{kind} minutes of {held_out:,} calls held out of the fit, from the nearest to the farthest:",
        f"{'':>7}{'median':>22}{'90th percentile':>22}",
        f"{'calls':>7}" + f"{'predicted':>12}{'recorded':>10}" * 2,
        *(
            f"{band.calls:>7,}{band.predicted_median_min:>12.1f}{band.recorded_median_min:>10.1f}"
            f"{band.predicted_p90_min:>12.1f}{band.recorded_p90_min:>10.1f}"
            for band in calibration.bands
        ),
        f"Median error: {calibration.error_min:.2f} min; with the study as it stands, "
        f"{calibration.error_before_min:.2f} min.",
        *(
            f"Within {standard.minutes:g} min: predicted {standard.predicted:.1%}, recorded {standard.recorded:.1%}; "
            f"with the study as it stands, {standard.before:.1%}."
            for standard in calibration.standards
        ),
    ]
