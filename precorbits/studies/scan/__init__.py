"""`scan`: its plan, its result, its file and its workers."""

from precorbits.moved import forwarded

__getattr__ = forwarded(__name__)
