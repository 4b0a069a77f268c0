"""The command line: text in, tables and JSON out."""
