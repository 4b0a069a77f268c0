"""Exact twist maps of the cylinder."""

from precorbits.moved import forwarded

__getattr__ = forwarded(__name__)
