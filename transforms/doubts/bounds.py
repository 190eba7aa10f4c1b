"""The bounds of the doubts that all methods have."""

from functools import cache

from _glane.contracts.doubts import BOUNDS
from _glane.factors import shipped


@cache
def bound(name: str) -> float:
    return float(shipped(BOUNDS).filter(name=name)["value"].item())
