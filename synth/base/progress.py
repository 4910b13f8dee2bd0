"""The bar that counts records."""

from typing import Any

from tqdm import tqdm


def progress_bar(progress: bool | None, total: int, **options: Any) -> "tqdm[Any]":
    """A bar on stderr for `total` records. It shows if `progress` is true, or is None and stderr is a terminal."""
    return tqdm(total=total, unit=" records", disable=None if progress is None else not progress, **options)
