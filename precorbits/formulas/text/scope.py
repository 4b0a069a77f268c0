"""What a formula's own words stand for: definitions, their arguments, and the index of a sum."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from precorbits.errors import InputError
from precorbits.formulas.sizes import count_nodes
from precorbits.formulas.syntax import MAX_NODES, Node, named, substitute
from precorbits.formulas.text.names import known_spelling

MAX_WRITTEN_NODES = 10 * MAX_NODES


def placeholder(place: int) -> Node:
    """Return what stands for an argument in a body. No typed name can be captured by it."""
    return named(f"<{place}>")


class Definition(NamedTuple):
    """A formula in `arity` placeholders, with every other definition already written in."""

    arity: int
    body: Node


@dataclass
class _Tally:
    nodes: int = 0
    indices: int = 0


@dataclass
class Scope:
    """The definitions of one map, and the names that are bound where we are reading."""

    definitions: dict[str, Definition] = field(default_factory=dict)
    bound: Mapping[str, Node] = field(default_factory=dict)
    written: _Tally = field(default_factory=_Tally)

    def binding(self, names: Mapping[str, Node]) -> "Scope":
        """Return the scope in which these names hide any others."""
        return replace(self, bound={**self.bound, **names})

    def index(self, word: str) -> Node:
        """Return the index of a new summation, which no other can capture."""
        self.written.indices += 1
        return Node("index", name=f"{word}#{self.written.indices}")

    def names(self) -> list[str]:
        """Return every word that has a meaning here."""
        return [*self.definitions, *self.bound]

    def find(self, word: str) -> Definition | None:
        """Return what the word stands for, if anything."""
        if (name := known_spelling(word, self.bound)) in self.bound:
            return Definition(0, self.bound[name])
        return self.definitions.get(known_spelling(word, self.definitions))

    def written_out(self, word: str, arguments: Sequence[Node] = ()) -> Node:
        """Return the body of a word that `find` knows, with its arguments in place."""
        definition = self.find(word)
        if definition is None:
            raise InputError(f"There is no function {word[:40]}.", "Give it in `define`.")
        if len(arguments) != definition.arity:
            count = f"{definition.arity or 'no'} argument{'s' * (definition.arity != 1)}"
            raise InputError(
                f"{word} is defined with {count}, and used with {len(arguments) or 'none'}."
            )
        if not arguments:
            return definition.body
        values = {placeholder(at).name: argument for at, argument in enumerate(arguments)}
        return self.copy(definition.body, values)

    def copy(self, body: Node, values: Mapping[str, Node]) -> Node:
        """Substitute, within one allowance for the whole map."""
        result = substitute(body, values)
        self.count(result)
        return result

    def count(self, body: Node) -> None:
        """Take a formula's size from the allowance."""
        self.written.nodes += count_nodes(body)
        if self.written.nodes > MAX_WRITTEN_NODES:
            raise InputError(
                "The formulas are too long once their definitions and sums are written out.",
                f"The limit is {MAX_WRITTEN_NODES:,} numbers, names and operations in all.",
            )
