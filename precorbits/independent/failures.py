"""The ways in which a check can fail."""


class DamagedError(Exception):
    """The file is no well-formed certificate, or is past a limit."""


class UnreadableError(Exception):
    """The file may be sound, but cannot be read here. The arguments are cause and remedy."""


class UnprovedError(Exception):
    """A claim does not follow. The arguments are its name and the reason."""


class UndefinedError(ArithmeticError):
    """An operation is not shown to be finite and analytic on the whole of its interval."""
