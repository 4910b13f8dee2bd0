"""Units named in a column's heading."""

import re
import unicodedata

from synth.base.arrays import GRAVITY

ACCELERATION_IN_G = {
    "g": 1.0,
    "%g": 0.01,
    "m/s2": 1 / GRAVITY,
    "cm/s2": 0.01 / GRAVITY,
    "mm/s2": 0.001 / GRAVITY,
    "nm/s2": 1e-9 / GRAVITY,
    "in/s2": 0.0254 / GRAVITY,
    "ft/s2": 0.3048 / GRAVITY,
}
_PER_SECOND_SQUARED = r"(?:/s(?:ec)?\^?2|/s(?:ec)?/s(?:ec)?|/ss|/s[*.]s|[ _.·*]?s\^?-2|_s_?2|ps2)"


def _plain(heading: str) -> str:
    return unicodedata.normalize("NFKC", heading).lower().replace("\u2212", "-").replace("**", "^")


def _has_word(heading: str, words: str) -> bool:
    return bool(re.search(rf"(?<![a-z])(?:{words})(?![a-z])", _plain(heading)))


def acceleration_unit(heading: str) -> str | None:
    """The key of `ACCELERATION_IN_G` that the heading names, if any."""
    if found := re.search(rf"(?<![a-z])(m|cm|mm|nm|in|ft){_PER_SECOND_SQUARED}", _plain(heading)):
        return f"{found[1]}/s2"
    if _has_word(heading, "gals?"):
        return "cm/s2"
    if _has_word(heading, r"% ?g|pct ?g|percent g"):
        return "%g"
    return "g" if _has_word(heading, "g") else None


def names_another_quantity(heading: str) -> bool:
    """Whether a heading with no acceleration unit speaks of something other than acceleration in g."""
    return _has_word(heading, r"m|cm|mm|ft|mg|inch(es)?|in/s(ec)?|(?<=[(\[])in|p?sv|sd|vel\w*|disp\w*|ln|log\w*")


def axis_unit(heading: str) -> str | None:
    """'hz', 'rad/s', 'ms' or 's', if the heading of a first column says which."""
    for unit, words in (
        ("rad/s", r"rad|omega|ω"),
        ("hz", r"hz|hertz|cps|1/s|fr[eé][qck]\w*|f"),
        ("ms", r"ms(?!\^?-2)|msec|millisecond\w*"),
        ("s", r"s|secs?|second\w*|p[eé]r[ií]od\w*|time|t"),
    ):
        if _has_word(heading, words):
            return unit
    return None


def names_axis(heading: str) -> bool:
    """Whether this heads a column of periods, frequencies or times, and not of values against them."""
    is_value = acceleration_unit(heading) or _has_word(heading, r"p?s[avde]|s ?\(t|psd|density|amplitude")
    return axis_unit(heading) is not None and not is_value and "/hz" not in _plain(heading)
