"""A message names an option as its reader writes it: `--high-pass 0.1` in the command, and `high_pass=0.1` in Python.

Every message is written once, with flags. Outside the command, it is reworded here.
"""

import re
from collections.abc import Iterator
from contextlib import contextmanager

_RENAMED = {"-n": "count", "-o": "output", "--mode": "modes"}
"""The flags whose keyword is not their own name."""
_SWITCHES = {
    "compress", "energy", "histories", "hz", "ida", "keep_displacement", "no_bias", "override", "overwrite", "resume",
    "virtual",
}  # fmt: skip
_PLAIN_VALUES = {
    "demand": "displacement drift",
    "device": "auto cpu cuda",
    "factors": "fit scenario",
    "fit": "each mean none scatter",
    "format": "abaqus csv deepsoil ls-dyna opensees",
    "hysteresis": "bilinear clough",
    "intensity": "average-sa pga pgv sa",
    "keep": "measures samples spectra",
    "layout": "columns wrapped",
    "method": "cloud gauss-newton ida linear rascal stripes",
    "process": "baseline iwan trim",
    "psd": "brune dabaghi fault",
    "scale_to": "average-sa pga pgv sa",
    "trend": "linear power",
    "units": "g",
    "vertical_psd": "brune dabaghi fault",
}
"""The values that could be taken for the sentence's next word. Any other has a digit, a capital or a sign in it."""
_PHRASES = {
    "synth info --job": "`Ensemble.job`",
    "synth info --verify": "`Ensemble.verify()`",
    "the command again": "it again",
}
_FUNCTIONS = "bias|check|dispersion|export|floor|fragility|generate|match|merge|plot|report|respond|select|site"
_OF_THE_COMMAND_ALONE = "hazard|info|inspect|measure|models|spectrum|target|check(?= --table)"

_FLAG = r"(?:--[a-z][a-z0-9]*(?:-[a-z]+)*|-[no])(?![\w/\\-]|\.\w)"  # and not the start of a file's name
_WORD = r"\S*?(?:\.\.\.)?(?=[.,;)]*(?:\s|$)|(?<=[^\d.]):\s)"  # without the sentence's own punctuation
_MENTION = re.compile(
    r"(?<![^\s(])(?:"
    rf"(?P<command_line>synth (?:{_OF_THE_COMMAND_ALONE})(?: {_FLAG})+)"
    rf"|synth (?P<function>{_FUNCTIONS})\b(?P<has_flags>(?= {_FLAG}))?"
    rf"|(?P<flag>{_FLAG})(?P<next> (?!-[-no])(?P<word>{_WORD}))?"
    r")"
)
_NUMBER = r"-?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?"

_is_the_command = False  # It holds for all threads, since the command has the process to itself.


@contextmanager
def speaking_of_flags() -> Iterator[None]:
    """Leave messages as they are written, for the command."""
    global _is_the_command
    was, _is_the_command = _is_the_command, True
    try:
        yield
    finally:
        _is_the_command = was


def for_the_reader(message: str) -> str:
    """`message`, with flags in the command and keywords in Python."""
    return message if _is_the_command else with_keywords(message)


def only_in_python(words: str) -> str:
    """`words` of a message, or nothing in the command, which has no such cure."""
    return "" if _is_the_command else words


def with_keywords(message: str) -> str:
    """`message`, with each flag as its keyword and each command as its function.

    "Add --fit none, or --overwrite." becomes 'Add `fit="none"`, or `overwrite=True`.' What only the command can do
    stays a command line, and users' own text in quotes stays as it is.
    """
    for phrase, in_python in _PHRASES.items():
        message = message.replace(phrase, in_python)
    return _MENTION.sub(_reworded, message)


def keyword_of(flag: str) -> str:
    """Such as "high_pass" for "--high-pass"."""
    return _RENAMED.get(flag) or flag.removeprefix("--").replace("-", "_")


def _reworded(mention: re.Match[str]) -> str:
    if mention["command_line"]:
        return mention[0]
    if mention["function"]:
        return f"`synth.{mention['function']}`" + ("" if mention["has_flags"] is None else " with")
    keyword, word, rest = keyword_of(mention["flag"]), mention["word"], mention["next"] or ""
    if keyword in _SWITCHES:
        return f"`{keyword}=True`{rest}"
    if word and _is_value(keyword, word):
        return f"`{keyword}={_as_python(word)}`"
    return f"`{keyword}`" + _MENTION.sub(_reworded, rest)


def _is_value(keyword: str, word: str) -> bool:
    is_plain = re.fullmatch(r"[a-z'(-]+", word)
    return word in _PLAIN_VALUES.get(keyword, "").split() if is_plain else True


def _as_python(value: str) -> str:
    if re.fullmatch(_NUMBER, value) or value in ("FILE", "NAME", "SECONDS", "UNIT"):
        return value
    if re.fullmatch(rf"{_NUMBER}(,{_NUMBER})+", value):
        return f"[{value.replace(',', ', ')}]"
    return f'r"{value}"' if "\\" in value else f'"{value}"'
