"""Sites and end members, and the composition and order variables that follow from them."""

import itertools
import re
from functools import cached_property, lru_cache

import numpy as np

from spinelgrid.base.arrays import Array
from spinelgrid.base.documents import Node
from spinelgrid.models.polynomial import Polynomial
from spinelgrid.models.site_form import independent

MAX_COMPONENTS = 12
MAX_ORDER_PARAMETERS = 12
MAX_FRACTIONS = 60

_PUSH = 10.0  # RT for each unit of site fraction


class Lattice:
    """An end member whose bulk composition is new is a component. Any other is an ordered form of those
    before it, and its proportion is an order parameter: q1, q2 and so on.
    """

    def __init__(self, sites: Node, end_members: Node) -> None:
        self.sites = {_name(k, n): float(n.quantity()) for k, n in sites.mapping().items()}
        if not self.sites or min(self.sites.values()) <= 0:
            raise sites.error("must give each site's multiplicity, above zero")
        nodes = {_name(name, node): node for name, node in end_members.mapping().items()}
        self.contents = {
            name: {
                site: _occupants(n)
                for site, n in node.mapping(self.sites, self.sites, "site").items()
            }
            for name, node in nodes.items()
        }
        pairs = list(
            dict.fromkeys(
                (site, s) for site in self.sites for c in self.contents.values() for s in c[site]
            )
        )
        if len(pairs) > MAX_FRACTIONS or len(nodes) > MAX_COMPONENTS + MAX_ORDER_PARAMETERS:
            raise end_members.error(
                f"past the limit of {MAX_FRACTIONS} site fractions or of 24 end members"
            )
        self.names = [f"{site}_{species}" for site, species in pairs]
        self.multiplicities = tuple(self.sites[site] for site, _ in pairs)
        self.occupancy = {
            name: np.array([c[site].get(species, 0.0) for site, species in pairs])
            for name, c in self.contents.items()
        }
        to_bulk = np.array(
            [
                [self.sites[site] * (s == kind) for site, s in pairs]
                for kind in {s: 0 for _, s in pairs}
            ]
        )
        self._classify(nodes, to_bulk)
        if (
            not 2 <= len(self.components) <= MAX_COMPONENTS
            or len(self.reactions) > MAX_ORDER_PARAMETERS
        ):
            raise end_members.error(
                f"there must be 2 to {MAX_COMPONENTS} different compositions, "
                f"and at most {MAX_ORDER_PARAMETERS} ordered forms"
            )
        self.corners = np.array([self.occupancy[name] for name in self.components]).T
        moves = [
            self.occupancy[name] - self.corners @ parts for name, parts in self.reactions.items()
        ]
        self.directions = np.array(moves).reshape(len(moves), len(pairs)).T
        self.directions[abs(self.directions) < 1e-10] = 0.0

    def _classify(self, nodes: dict[str, Node], to_bulk: Array) -> None:
        self.components: list[str] = []
        ordered = []
        for count, (name, node) in enumerate(nodes.items(), start=1):
            if np.linalg.matrix_rank(list(self.occupancy.values())[:count], 1e-6) < count:
                raise node.error(
                    "its site contents are a combination of those above; list only independent end members"
                )
            bulk = [to_bulk @ self.occupancy[member] for member in (*self.components, name)]
            if np.linalg.matrix_rank(bulk, 1e-6) == len(bulk):
                self.components.append(name)
            else:
                ordered.append(name)
        bulk_of = (
            np.array([to_bulk @ self.occupancy[name] for name in self.components])
            .reshape(-1, len(to_bulk))
            .T
        )
        self.reactions = {
            name: np.linalg.lstsq(bulk_of, to_bulk @ self.occupancy[name])[0].round(14)
            for name in ordered
        }

    @property
    def composition_variables(self) -> list[str]:
        """The bulk fractions of the components after the first."""
        return [f"c{i}" for i in range(1, len(self.components))]

    @property
    def order_variables(self) -> list[str]:
        return [f"q{i + 1}" for i in range(len(self.reactions))]

    def proportions(self) -> dict[str, Polynomial]:
        rest = [Polynomial.variable(name) for name in self.composition_variables]
        found = dict(zip(self.components, [1 - sum(rest, Polynomial()), *rest], strict=True))
        for (name, parts), q in zip(self.reactions.items(), self.order_variables, strict=True):
            found[name] = Polynomial.variable(q)
            for component, part in zip(self.components, parts, strict=True):
                found[component] -= found[name] * float(part)
        return found

    def fractions(self) -> dict[str, Polynomial]:
        p = self.proportions()
        return {
            name: sum(
                (p[member] * float(y[i]) for member, y in self.occupancy.items()), Polynomial()
            )
            for i, name in enumerate(self.names)
        }

    def pushes(self) -> Array:
        """Forces on the order parameters that drive each site fraction, and each pair, to its limits."""
        rows = [row / abs(row).max() for row in self.directions if row.any()]
        pairs = [a + sign * b for a, b in itertools.combinations(rows, 2) for sign in (1, -1)]
        unit = [
            sign * row / abs(row).max()
            for row in rows + pairs
            if abs(row).max() > 1e-9
            for sign in (1, -1)
        ]
        distinct = list(dict.fromkeys(tuple(row.round(6) + 0.0) for row in unit))[:256]
        return np.array(distinct) * _PUSH * (abs(self.directions).T @ self.multiplicities).max() / 2

    @cached_property
    def markers(self) -> Array:
        """For each component, a row that gives its fraction from a species that it alone has, or zeros."""
        species = [name.rsplit("_", 1)[1] for name in self.names]
        totals = np.array([np.equal(species, kind) for kind in dict.fromkeys(species)])
        totals = totals * np.array(self.multiplicities)
        held, rows = totals @ self.corners, np.zeros_like(self.corners.T)
        for kind in np.flatnonzero(np.count_nonzero(held, axis=1) == 1):
            rows[held[kind].argmax()] = totals[kind] / held[kind].max()
        return rows

    def balances(self) -> Array:
        """Rows whose product with the site fractions is 0 in any mixture of the end members."""
        members = np.array(list(self.occupancy.values()))
        basic = independent(members.T)
        rows = np.eye(len(self.names))
        rows[:, basic] -= np.linalg.solve(members[:, basic], members).T
        return np.delete(rows, basic, axis=0).round(12)

    def vertices(self) -> Array:
        """The end members, and the other fully ordered states that seeded linear programmes find."""
        from scipy.optimize import linprog

        members = np.array(list(self.occupancy.values()))
        found, limits = [*members], (-members.T, np.zeros(len(self.names)))
        for aim in np.random.default_rng(0).normal(size=(8 * len(self.reactions), len(self.names))):
            best = linprog(members @ aim, *limits, np.ones((1, len(members))), [1], (None, None))
            found.append(best.x @ members)
        return np.array(list(dict.fromkeys(tuple(y.round(12) + 0.0) for y in found)))

    def inwards(self, y: Array) -> Array:
        """A change of order that makes every fraction positive that can be. `y` is (fractions, points)."""
        change = np.zeros((len(self.reactions), y.shape[1]))
        empty = (y == 0) & (self.directions != 0).any(axis=1, keepdims=True)
        on_face = np.flatnonzero(empty.any(axis=0))
        codes = (1 << np.arange(len(y), dtype=np.int64)) @ empty.take(on_face, axis=1)
        for code in np.unique(codes):
            points = on_face[codes == code]
            blocked = tuple(map(tuple, self.directions[empty[:, points[0]]]))
            heading = _way_in(blocked)
            rate = (self.directions @ heading).round(9)
            if rate.any():
                room = (y[rate < 0].take(points, axis=1) / -rate[rate < 0, None]).min(axis=0)
                change[:, points] = heading[:, None] * room / 2
        return change

    def is_pinned(self, y: Array) -> bool:
        """Whether the fractions that must stay empty leave order no freedom."""
        blocked = self.directions[y == 0]
        return len(blocked) > 0 and bool(np.linalg.matrix_rank(blocked) == len(self.reactions))

    def definition(self) -> dict[str, object]:
        return {"sites": self.sites, "end_members": self.contents}


@lru_cache(4096)
def _way_in(blocked: tuple[tuple[float, ...], ...]) -> Array:
    """A direction along which none of these empty fractions falls, and as many as possible rise."""
    rows = np.array(blocked)
    count, k = rows.shape
    if k == 1:
        return np.sign(rows[0]) * ((rows > 0).all() or (rows < 0).all())
    from scipy.optimize import linprog

    bounds = [(None, None)] * k + [(0, 1)] * count
    best = linprog(
        [0] * k + [-1] * count, np.hstack([-rows, np.eye(count)]), np.zeros(count), bounds=bounds
    )
    return best.x[:k] * (best.fun < -0.5)


def _name(text: str, node: Node) -> str:
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9]{0,39}", text):
        raise node.error(
            f"{text!r} becomes part of other names, so it must be letters and digits only"
        )
    return text


def _occupants(node: Node) -> dict[str, float]:
    """`Mg`, or `{Mg: 0.5, Al: 0.5}`."""
    if not isinstance(node.value, dict):
        return {_name(node.text(), node): 1.0}
    shares = {
        _name(species, share): float(share.quantity()) for species, share in node.mapping().items()
    }
    if not shares or min(shares.values()) < 0 or abs(sum(shares.values()) - 1) > 1e-9:
        raise node.error("the fractions on a site must not be negative, and must sum to 1")
    return shares
