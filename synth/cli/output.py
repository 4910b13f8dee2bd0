"""Results on stdout."""

from collections.abc import Iterable, Mapping


def print_csv(columns: Mapping[str, Iterable[float]]) -> None:
    print(",".join(columns))
    for row in zip(*columns.values(), strict=True):
        print(",".join(f"{value:.10g}" for value in row))
