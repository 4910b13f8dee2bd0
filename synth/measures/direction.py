"""Which labels and file names mean the vertical."""

import re
from pathlib import PurePath

from synth.base.words import plain

DIRECTION = "direction"
"""The key in a record's header of "vertical" or "horizontal", where its file shows that and its label doesn't."""
_SEED_CODE = r"[a-z]{2}z(?:[ ._-]?\d\d)?"  # with or without its location
_WORD = r"VERTICAL|up|u-?d\d?|dwn?|down|ver|vrt|vt|v|z|az|[behs][ghln]z\d{0,2}"
_NAME_ENDING = re.compile(r"(?:^|[\W_])(?:UP|DOWN|(?i:u-?d\d?|dwn|vrt|[behs][ghln]z))$|.[\W_][VZz]$|[A-Z\d]DWN$")
_WORD_ENDING = re.compile(r"(?:^|(?P<before>.*)[\W_])(?:up|down)", re.IGNORECASE)
_STATION_OR_EVENT = re.compile(r"[^\W_]*(?<!ed)(?<!set)|.*\d[^\W_]{0,3}")


def is_vertical_label(label: str) -> bool:
    """Whether a channel's label, such as UP, 2:DWN, VRT, BHZ00 or acc_z, is the vertical's."""
    words = plain(label)
    if "HORIZONTAL" in words:
        return False
    is_whole = re.fullmatch(rf"(\d+ ?: ?)?(u|{_SEED_CODE})", words)
    return bool(is_whole or re.search(rf"(?<![a-z])({_WORD})(?![a-z\d/])", words))


def is_vertical_name(name: str) -> bool | None:
    """Whether a file's name, such as ORR-UP.txt, AOM008.UD or motion_vertical.csv, is a vertical's.

    It is None for one such as scaled_up.txt, whose last word may be no direction.
    """
    stems = [PurePath(name).name]
    while (stem := re.sub(r"\.[A-Za-z]\w{0,3}$", "", stems[-1])) != stems[-1]:
        stems.append(stem)
    words = plain(stems[0])
    if "HORIZONTAL" in words:
        return False
    if "VERTICAL" in words or any(_NAME_ENDING.search(stem) for stem in stems):
        return True
    if ending := next(filter(None, map(_WORD_ENDING.fullmatch, stems)), None):
        return True if _STATION_OR_EVENT.fullmatch(ending["before"] or "") else None
    return False
