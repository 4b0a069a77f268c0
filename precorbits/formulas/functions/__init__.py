"""The functions that formulas may use: one table, and the evaluators that Arb or numpy lack."""
