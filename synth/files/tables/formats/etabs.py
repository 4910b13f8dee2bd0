"""The response-spectrum functions of an ETABS model (.e2k or .$et).

FUNCTION "RS"  FUNCTYPE "SPECTRUM"  DAMPRATIO 0.05  SPECTYPE "USER"
FUNCTION "RS"  TIMEVAL "0 0.16  0.05 0.24"
"""

import re

from synth.files.tables.blocks import Block
from synth.files.tables.formats.functions import Function
from synth.files.tables.text import Row

_FUNCTION = re.compile(r'\s*+FUNCTION\s++"([^"]*+)"', re.IGNORECASE)
_SETTING = re.compile(r'\b(FUNCTYPE|DAMPRATIO|TIMEVAL)\s++(?:"([^"]*+)"?|(\S++))', re.IGNORECASE)


def read(lines: list[str]) -> list[Block]:
    functions: dict[str, Function] = {}
    kinds = {}
    for line, text in enumerate(lines, 1):
        if not (found := _FUNCTION.match(text)):
            continue
        function = functions.setdefault(found[1], Function(found[1], line))
        for key, quoted, bare in _SETTING.findall(text, found.end()):
            value = quoted or bare
            if key.upper() == "FUNCTYPE":
                kinds[function.name] = value.upper()
            elif key.upper() == "DAMPRATIO":
                function.dampings.setdefault(value, line)
            else:
                numbers = value.split()
                function.rows += [Row(line, numbers[at : at + 2]) for at in range(0, len(numbers), 2)]
    spectra = [
        function
        for name, function in functions.items()
        if kinds.get(name, "SPECTRUM" if function.rows else "") == "SPECTRUM"
    ]
    for function in spectra:
        if not function.rows:
            function.fault = (
                f"line {function.line}: the function '{function.name[:40]}' has no points, since a code or another "
                "file defines it. In ETABS, convert it to user defined, and export it again."
            )
    return [function.as_block() for function in spectra]
