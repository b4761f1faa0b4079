"""Balanced hierarchical clustering by optimal matchings.

The names in `__all__` and `mac_cli.spark.cluster` are the public API. Other modules may change.
"""

import importlib
from typing import TYPE_CHECKING

from mac_cli.errors import InputError, MacError, Notice

if TYPE_CHECKING:
    from mac_cli.estimators import (
        BoundedSizeClustering,
        EqualSizeClustering,
        MatchingAffinityClustering,
    )
    from mac_cli.functions import linkage, match, pair_up

__all__ = [
    "BoundedSizeClustering",
    "EqualSizeClustering",
    "InputError",
    "MacError",
    "MatchingAffinityClustering",
    "Notice",
    "linkage",
    "match",
    "pair_up",
]

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        """Imported on first use, so that `mac --help` does not wait for NumPy."""
        if name not in __all__:
            raise AttributeError(f"module 'mac_cli' has no attribute {name!r}")
        module = "estimators" if name.endswith("Clustering") else "functions"
        return getattr(importlib.import_module(f"mac_cli.{module}"), name)

    def __dir__() -> list[str]:
        return __all__
