"""The arrays and attributes that a user has added to a cube, which readers show and repairs keep."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import asdict, dataclass, field, replace
from typing import Any

from spinelgrid.base.provenance import PROVENANCE
from spinelgrid.calculations.branches import BRANCH
from spinelgrid.cubes.store.digests import checked, with_digest
from spinelgrid.cubes.store.encoding import ROOT
from spinelgrid.cubes.store.receipts import RUN, Receipts, arrays_in
from spinelgrid.cubes.store.root import Root, encode_root, parse_node
from spinelgrid.cubes.store.storage.local import OWN_FOLDER, Storage

ADDITIONS = f"{OWN_FOLDER}/additions.json"  # since a cube has no root while it is being repaired


@dataclass(frozen=True)
class Additions:
    attrs: dict[str, Any] = field(default_factory=dict)  # the run's own take precedence
    listed: list[str] = field(default_factory=list)  # paths, among which may be the run's own
    foreign: list[str] = field(default_factory=list)  # arrays of another run, which no user added

    @classmethod
    def kept(cls, storage: Storage) -> "Additions":
        return cls(**checked(storage.read(ADDITIONS)) or {})

    def updated(self, root: Root, run: str | None) -> "Additions":
        """With those of a root that Zarr has rewritten."""
        # An array from another cube, or from `evaluate`, brings attributes that are false of this one.
        ours = not root.attrs.keys().isdisjoint({"spinelgrid_version", PROVENANCE})
        borrowed = ours and (root.attrs.get(RUN) != run or "created" not in root.attrs)
        return replace(self, attrs={} if borrowed else root.attrs, listed=list(root.nodes))

    def joined(self, storage: Storage, attrs: Mapping[str, Any], nodes: Mapping[str, Any]) -> bytes:
        """A root with the run's attributes and arrays, and then these."""
        found = set(storage.names() if storage.lists else ()) - {OWN_FOLDER, ROOT, *self.foreign}
        paths = [
            path
            for path in sorted(found.union(self.listed) - nodes.keys())
            if not {"", ".", ".."}.intersection(path.split("/"))
        ]
        files = storage.read_many([f"{path}/{ROOT}" for path in paths])
        sizes = dict(size for node in nodes.values() for size in _sizes(node))
        added = {
            path: node
            for path, node in zip(paths, map(parse_node, files), strict=True)
            if node and ("/" in path or _fits(node, sizes))
        }
        theirs = {name: value for name, value in self.attrs.items() if name not in attrs}
        # Only lookups need the branch, and a program that loops over a cube's variables must not meet it.
        listed = {name: node for name, node in nodes.items() if name != BRANCH}
        return encode_root({**attrs, **theirs}, {**listed, **added})


def keep_additions(receipts: Receipts, foreign: Collection[str]) -> None:
    """Call this before the root and the `foreign` receipts are removed."""
    storage = receipts.storage
    additions = before = Additions.kept(storage)
    root = Root.parse(storage.read(ROOT))
    if root and not root.by_a_run:
        additions = additions.updated(root, receipts.run)
    arrays = arrays_in(storage, foreign)
    if root and receipts.is_foreign(root):
        arrays |= root.nodes.keys()
    additions = replace(additions, foreign=sorted(arrays.union(before.foreign)))
    if additions != before:
        storage.write({ADDITIONS: with_digest(asdict(additions))})


def _sizes(node: Mapping[str, Any]) -> Iterable[tuple[str, int]]:
    return zip(node.get("dimension_names") or (), node.get("shape", ()), strict=False)


def _fits(node: Mapping[str, Any], sizes: Mapping[str, int]) -> bool:
    """Whether xarray can open this beside the cube's arrays. If not, it would open none."""
    named = [(dim, n) for dim, n in _sizes(node) if dim]
    return len(named) == len(node.get("shape", ())) and all(sizes.get(d, n) == n for d, n in named)
