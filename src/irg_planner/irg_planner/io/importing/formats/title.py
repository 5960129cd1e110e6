"""What the lines above a header state: the unit of length, and the frame rate."""

import re

from irg_planner.io.importing.names import METRES, unit_of
from irg_planner.io.importing.request import Request
from irg_planner.io.importing.sheet import Sheet

_DECLARED = re.compile(
    r"\b(?:units?|coordinates|positions)\b\W*(?:are )?(?:in\b\W*)?([a-z]+)\b(?!/)", re.IGNORECASE
)
# Not a part of a date or a speed, nor the unit of some one figure, as in `markers of 14 mm`.
_MENTIONED = re.compile(
    r"(?<![\w/:.-])(?<![0-9] )(mm|cm|(?:milli|centi)met(?:er|re)s)\b(?![/:.-]\w|\W*[0-9])",
    re.IGNORECASE,
)
_NUMBER = r"([0-9]+(?:[.,][0-9]+)?)"
_RATE = re.compile(rf"(?:frame[ _]?rate|\bfps)\W*{_NUMBER}|{_NUMBER} ?fps\b", re.IGNORECASE)
_LONGEST_LINE = 2000


def apply(lines: list[str], sheet: Sheet, request: Request) -> None:
    """Enter in `sheet` what its title says."""
    lines = [line[:_LONGEST_LINE] for line in lines]
    declared = [word for line in lines for word in _DECLARED.findall(line)]
    units = {unit_of(word) for word in declared if word.lower() != "in"} & {*METRES, "px"}
    units = units or {unit_of(word) for line in lines for word in _MENTIONED.findall(line)}
    if len(units) == 1:
        sheet.length_unit = units.pop()
    elif units and request.length_unit is None:
        named = " and ".join(sorted(map(str, units)))
        request.doubt(f"its title names both {named}; say which holds with --length-unit")
    rates = {"".join(found) for line in lines for found in _RATE.findall(line)}
    if len(rates) == 1:
        sheet.frame_rate = float(rates.pop().replace(",", ".")) or None
