"""A file that is saved another way reads the same, or is refused."""

import re
from collections import Counter

import numpy as np

import synth
from tests import samples


def with_decimal_commas(text):
    return re.sub(r"(?<=[\d\s-])\.(?=\d)", ",", re.sub(r",(?=[-\d.]|\w+ \()", ";", text))


REWRITINGS = {
    "CRLF": lambda text: text.replace("\n", "\r\n"),
    "CR": lambda text: text.replace("\n", "\r"),
    "CRCRLF": lambda text: text.replace("\n", "\r\r\n"),
    "no last line end": str.rstrip,
    "Ctrl-Z": lambda text: text + "\x1a",
    "UTF-8 with a mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16 with no mark": lambda text: text.encode("utf-16-be"),
    "a Windows-1252 title": lambda text: f"Séisme d'été\n{text}".encode("cp1252"),
    "a GBK title": lambda text: f"示例记录\n{text}".encode("gbk"),
    "trailing spaces": lambda text: text.replace("\n", "   \n"),
    "indented": lambda text: "  " + text.replace("\n", "\n  "),
    "empty lines": lambda text: text.replace("\n", "\n\n"),
    "tabs for spaces": lambda text: re.sub("  +", "\t", text),
    "single spaces": lambda text: re.sub("  +", " ", text),
    "titles": lambda text: f"Project 12, revision 3\nChecked on 2020-01-02\n\n{text}",
    "a note under it": lambda text: f"{text}\nEnd of file, 2 May 2020\n",
    "upper case": str.upper,
    "lower case": str.lower,
    "decimal commas": with_decimal_commas,
}


def outcome(content, keys, wanted):
    try:
        found, _ = samples.read(content if isinstance(content, bytes) else content.encode(), keys)
    except synth.InputError:
        return "refused"
    is_same = [len(each) for each in found] == [len(each) for each in wanted]
    return "same" if is_same and np.allclose(np.concatenate(found), np.concatenate(wanted), 1e-9, 0) else "changed"


def test_no_harmless_rewriting_changes_a_result():
    outcomes = {}
    for name, (text, keys) in samples.every_sample().items():
        wanted, _ = samples.read(text.encode(), keys)
        outcomes |= {(name, way): outcome(rewrite(text), keys, wanted) for way, rewrite in REWRITINGS.items()}
    counts = Counter(outcomes.values())
    print(f"{len(outcomes) // len(REWRITINGS)} samples, {len(REWRITINGS)} rewritings: {dict(counts)}")
    print("refused:", [case for case, found in outcomes.items() if found == "refused"])
    assert not [case for case, found in outcomes.items() if found == "changed"]
    assert counts["same"] >= 0.9 * len(outcomes)
