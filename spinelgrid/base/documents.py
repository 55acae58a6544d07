"""YAML documents whose values remember where they were written, so that errors can say so.

Scalars stay text until they are asked for as something, so `1e-4` is a number and `no` is a word.
"""

import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any

import yaml

from spinelgrid.base import units
from spinelgrid.base.errors import InputError, choose
from spinelgrid.base.files import PathLike, decode, read_bytes

MAX_BYTES = 1_000_000
MAX_VALUES = 100_000
MAX_DEPTH = 20

Json = Any  # what json.loads gives; a recursive union would need a check at every use


@dataclass(frozen=True)
class Node:
    """A value of a document: text, nothing, a list of nodes or a mapping to nodes."""

    value: "str | list[Node] | dict[str, Node] | None"
    origin: str
    path: str = ""

    def error(self, message: str) -> InputError:
        return InputError(message).at(self.path).at(self.origin)

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """Put this node's place in front of any InputError from the block."""
        try:
            yield
        except InputError as error:
            raise error.at(self.path).at(self.origin) from None

    def text(self) -> str:
        if not isinstance(self.value, str):
            raise self.error("has no value" if self.value is None else "must be a single value")
        return self.value

    def choice(self, kind: str, known: Iterable[str]) -> str:
        text = self.text()
        with self.blamed():
            return choose(kind, text, known)

    def quantity(
        self, base: str = "1", unit: str | None = None, interval: bool = False
    ) -> Fraction:
        text = self.text()
        try:
            return units.quantity(text, base, unit, interval=interval)
        except InputError as error:
            raise error.at(self.path).at(self.origin) from None

    def count(self, least: int = 1) -> int:
        number = self.quantity()
        if number.denominator != 1 or number < least:
            raise self.error(f"must be a whole number, at least {least}, not {self.value}")
        return int(number)

    def items(self) -> "list[Node]":
        """The entries of a list; a single value counts as a list of one."""
        if isinstance(self.value, str):
            return [self]
        if not isinstance(self.value, list):
            raise self.error("must be a list, such as [a, b]")
        if not self.value:
            raise self.error("is empty")
        return self.value

    def mapping(
        self, known: Iterable[str] | None = None, required: Iterable[str] = (), kind: str = "key"
    ) -> "dict[str, Node]":
        """The entries of a mapping, under their proper spelling in `known` if that is given."""
        if not isinstance(self.value, dict):
            raise self.error(
                "is empty" if self.value is None else "must hold 'name: value' entries"
            )
        entries: dict[str, Node] = {}
        for key, node in self.value.items():
            with Node(None, node.origin, self.path).blamed():
                name = key if known is None else choose(kind, key, known)
                if name in entries:
                    raise InputError(f"'{name}' is given twice")
            entries[name] = node
        for name in required:
            if name not in entries:
                raise self.error(f"'{name}' is missing")
        return entries

    def plain(self) -> object:
        """The value as lists, dicts and text."""
        if isinstance(self.value, dict):
            return {key: node.plain() for key, node in self.value.items()}
        if isinstance(self.value, list):
            return [node.plain() for node in self.value]
        return self.value


def _below(path: str, key: str) -> str:
    return f"{path}.{key}" if path else key


def from_python(value: object, origin: str, path: str = "", depth: int = 0) -> Node:
    """The document that a Python mapping stands for."""
    if depth > MAX_DEPTH:
        raise InputError(f"{origin}: nested more than {MAX_DEPTH} levels deep")
    if isinstance(value, Mapping):
        entries = {
            str(k): from_python(v, origin, _below(path, str(k)), depth + 1)
            for k, v in value.items()
        }
        return Node(entries, origin, path)
    if hasattr(value, "__array__"):
        value = value.__array__().tolist()
    if isinstance(value, list | tuple | range):
        return Node([from_python(v, origin, path, depth + 1) for v in value], origin, path)
    return Node(None if value is None else str(value), origin, path)


def read_yaml(path: PathLike) -> Node:
    return parse_yaml(decode(read_bytes(path, MAX_BYTES), f"{path}: not a text file"), str(path))


def own_yaml(path: Path) -> Node:
    """A file of this package, whose encoding is known."""
    return parse_yaml(path.read_text("utf-8"), str(path))


def parse_yaml(text: str, name: str) -> Node:
    text = text.replace("\u00a0", " ")  # from web pages and word processors
    text = re.sub(r"^```\w*[ ]*$", "", text, flags=re.MULTILINE)  # the fence of a copied example
    loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
    try:
        _check_depth(yaml.parse(text, loader), name)
        roots = [root for root in yaml.compose_all(text, loader) if root.value != ""]
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line if error.problem_mark else 0
        problem = error.problem
        if "\t" in "".join(text.split("\n")[line : line + 1]):
            problem = "it has a tab; indent with spaces"
        elif error.context_mark and error.context_mark.line != line:
            problem = f"{problem} ({error.context}, from line {error.context_mark.line + 1})"
        raise InputError(f"{name}, line {line + 1}: not valid YAML: {problem}") from None
    except yaml.YAMLError:
        raise InputError(f"{name}: not a YAML file: it holds control characters") from None
    if not roots:
        raise InputError(f"{name}: the file is empty")
    if len(roots) > 1:
        line = roots[1].start_mark.line + 1
        raise InputError(f"{name}, line {line}: a second YAML document starts here; give only one")
    return _Expander(name).expand(roots[0], roots[0], "", 0)


def _check_depth(events: Iterable[yaml.Event], name: str) -> None:
    # The composer recurses in C, where too much depth is a crash and not an exception.
    depth = 0
    for event in events:
        depth += isinstance(event, yaml.CollectionStartEvent)
        depth -= isinstance(event, yaml.CollectionEndEvent)
        if depth > MAX_DEPTH:
            line = event.start_mark.line + 1 if event.start_mark else 1
            raise InputError(f"{name}, line {line}: nested more than {MAX_DEPTH} levels deep")


class _Expander:
    """Follows aliases and merge keys, within a budget."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.budget = MAX_VALUES

    def place(self, node: yaml.Node) -> str:
        return f"{self.name}, line {node.start_mark.line + 1}"

    def expand(self, node: yaml.Node, label: yaml.Node, path: str, depth: int) -> Node:
        origin = self.place(label)
        self.budget -= 1
        if self.budget < 0 or depth > MAX_DEPTH:
            raise InputError(
                f"{origin}: the file expands past the limit of {MAX_VALUES:,} values in "
                f"{MAX_DEPTH} levels; check its aliases, and write long axes as ranges"
            )
        if isinstance(node, yaml.ScalarNode):
            return Node(None if node.tag.endswith(":null") else node.value, origin, path)
        if isinstance(node, yaml.SequenceNode):
            return Node([self.expand(v, v, path, depth + 1) for v in node.value], origin, path)
        entries: dict[str, Node] = {}
        merged: dict[str, Node] = {}
        for key, value in node.value:
            if not isinstance(key, yaml.ScalarNode):
                raise InputError(f"{self.place(key)}: a key must be a plain name")
            if key.value == "<<":
                sources = self.expand(value, key, path, depth + 1)
                for source in sources.value if isinstance(sources.value, list) else [sources]:
                    merged = source.mapping() | merged
            elif key.value in entries:
                first = next(k for k, _ in node.value if k.value == key.value).start_mark.line + 1
                raise InputError(
                    f"{self.place(key)}: '{key.value}' is repeated; it is on line {first} too"
                )
            else:
                entries[key.value] = self.expand(value, key, _below(path, key.value), depth + 1)
        return Node(merged | entries, origin, path)
