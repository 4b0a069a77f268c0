"""The parts of `scan`: its plan, its result, its file and its workers."""
