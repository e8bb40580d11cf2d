"""What the plots have in common."""

from typing import Any

FONT_POINTS = 8.5
# Matplotlib would otherwise read "$5 off $20" as mathematics.
AS_TYPED: dict[str, Any] = {"parse_math": False, "usetex": False, "fontsize": FONT_POINTS}


def percentage(share: float, _position: object) -> str:
    """A tick's label. The margins may reach past what a share can be; ticks there stay blank."""
    percent = round(100 * share, 10)
    return f"{percent:.4g}%" if 0 <= percent <= 100 else ""
