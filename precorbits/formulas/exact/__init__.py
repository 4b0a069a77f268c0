"""Exact algebra on formulas: identities that no enclosure can prove."""
