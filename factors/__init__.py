"""The shipped factor tables, and the rows of a workspace that take their place."""

from _glane.factors.installed import shipped
from _glane.factors.listing import listing
from _glane.factors.loader import load

__all__ = ["listing", "load", "shipped"]
