"""From typed formulas to derivatives and evaluators."""
