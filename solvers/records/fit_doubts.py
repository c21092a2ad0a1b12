"""What a reader must be told of a fit that the log could not fully support."""

from collections.abc import Mapping

from solvers.problem.vehicle import Vehicle


def distance_note(name: str, fitted: bool = True) -> str:
    return (
        f"{name}: the log cannot tell how response time grows with distance. "
        + ("Today's share in time is fitted to it, but" if fitted else "So it does not bear out the model, and")
        + " what is gained or lost by moving a vehicle or a station is assumed: rest no plan on it. "
        "This happens where the log is short, or where vehicles set out from other places than the study's stations"
    )


def stations_note(name: str, reason: str) -> str:
    return (
        f"{name}: its vehicles do not seem to set out from the study's stations: {reason}. So the log cannot tell how "
        "response time grows with distance, and what is gained or lost by moving a vehicle or a station is assumed: "
        "rest no plan on it. If they do answer from stations, check the stations' places, vehicles and call signs"
    )


def fit_doubt(name: str, fitted: str | None) -> str | None:
    if fitted == "borrowed":
        return f"{name}: its speed, delay and spread are borrowed from another type's records, and are unchecked"
    return distance_note(name) if fitted == "distance_assumed" else None


def fit_doubts(vehicles: Mapping[str, Vehicle]) -> list[str]:
    return [doubt for name, vehicle in vehicles.items() if (doubt := fit_doubt(name, vehicle.fitted))]
