"""Names, values and maps as matplotlib sets them. Users' text is never read as mathematics."""

from collections.abc import Collection

from precorbits.maps.base import Map


def plain(text: str) -> str:
    """Keep users' text on one line, and out of matplotlib's mathematics."""
    return " ".join(text.split()).replace("$", r"\$")


def symbol(name: str) -> str:
    """Set the name of a variable or a parameter."""
    return plain(name)


def value(text: str) -> str:
    """Set an exact value, or an interval A..B."""
    return plain(text)


def setting(name: str, text: str) -> str:
    """Set name = value."""
    return f"{symbol(name)} = {value(text)}"


def about(map: Map, without: Collection[str] = ()) -> list[str]:
    """Return the parts of a title that say which map this is."""
    settings = ", ".join(setting(name, text) for name, text in map.settings if name not in without)
    return [settings, plain(map.name or "")]
