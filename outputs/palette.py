"""The colours of every map and chart.

The hues are Okabe and Ito's, which stay apart under each common kind of colour blindness. Blue always means good
or gained and orange means late or lost; the ramps also change in lightness, so that they survive a grey print.
"""

BLUE = "#0072b2"
SKY = "#56b4e9"
GREEN = "#009e73"
YELLOW = "#f0e442"
ORANGE = "#e69f00"
VERMILION = "#d55e00"
PINK = "#cc79a7"

INK = "#1d2733"
MUTED = "#66707a"
ROAD = "#c4c9ce"
WHITE = "#ffffff"

SERIES = (BLUE, ORANGE, GREEN, PINK, SKY, VERMILION, INK, YELLOW)
"""For plans, vehicle types and other things without an order."""

NEW, KEPT, CLOSED = GREEN, INK, VERMILION
"""A station against today."""
FIXED, HOSPITAL = MUTED, "#a4508b"

UNCOVERED, UNREACHABLE = VERMILION, "#000000"
GAIN, LOSS, UNCHANGED = BLUE, VERMILION, ROAD

IN_TIME = ("#08457e", "#2f86c5", "#8fc6e8")
"""The first, second and last third of the standard."""
LATE = ("#f0a030", "#b83c00")
"""Up to half as long again as the standard, and beyond."""
RESPONSE = (*IN_TIME, *LATE)
RESPONSE_BREAKS = (1 / 3, 2 / 3, 1.0, 1.5)
"""The upper ends of the RESPONSE classes but the last, as multiples of the standard."""

SHARE_BREAKS = (0.25, 0.5, 0.75, 0.9)
SHARES = (*LATE[::-1], "#ecd08c", IN_TIME[2], IN_TIME[1])
SHARE_LABELS = ("under 25%", "25 to 50%", "50 to 75%", "75 to 90%", "90% or more")
"""Classes of a share of calls in time, from the lowest."""
GAINS = ("#d9e4ec", *IN_TIME[::-1])
LOSSES = ("#f5dfae", LATE[0], VERMILION, "#7a2400")
"""From the least."""


def series(index: int) -> str:
    return SERIES[index % len(SERIES)]
