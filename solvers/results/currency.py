"""How a sum is written, in a plan's reason and in the outputs alike."""

import unicodedata


def with_currency(figure: str, currency: str | None) -> str:
    """A symbol stands before the figure, and a code or a name after it."""
    if not currency:
        return figure
    return currency + figure if unicodedata.category(currency[-1]) == "Sc" else f"{figure} {currency}"
