"""Which channels of a library belong to one record."""

from synth.errors import InputError
from synth.recipes.library import Entry


def grouped(entries: list[Entry], components: int) -> list[list[Entry]]:
    """Consecutive channels as pairs or triples, with a triple's vertical last."""
    if not entries or len(entries) % components:
        raise InputError(
            f"{len(entries)} channels don't make records of {components} components. List each record's together."
        )
    starts = range(0, len(entries), components)
    groups = [sorted(entries[first : first + components], key=lambda entry: entry.is_vertical) for first in starts]
    for group in groups:
        if components > 1 and any(entry.is_vertical for entry in group[:2]):
            wanted = "two horizontals and a vertical" if components == 3 else "two horizontals"
            raise InputError(f"{', '.join(entry.label for entry in group)} are not {wanted}. Check their order.")
        if silent := next((entry for entry in group if entry.is_silent), None):
            raise InputError(f"{silent.label} is zero throughout. Leave it out.")
    return groups
