"""Maps in any dimension, written as steps."""

from precorbits.moved import forwarded

__getattr__ = forwarded(__name__)
