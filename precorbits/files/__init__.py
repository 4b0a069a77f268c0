"""Decode users' files and tables, and write results atomically."""
