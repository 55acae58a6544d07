"""The crystal in one block of a CIF file: its cell, and the ions on each site."""

import math
import re

import gemmi
import numpy as np
from gemmi.cif import Block, as_number, as_string

from spinelgrid.base.arrays import Array
from spinelgrid.base.errors import InputError
from spinelgrid.chemistry.recalculation import SITE_SPECIES

_MAX_ATOMS = 1000  # in P 1, where a spinel has 56 positions
_NOT_THE_CELL = (
    "a structure in P 1 is read only if it is the whole cubic cell, with 8 tetrahedral, "
    "16 octahedral and 32 oxygen positions; export it in the Fd-3m setting"
)
# Fe3+, Fe3p, FeT2.5+, Fe+3, Fe+++ or Fe(III). A bare II may number a site, as IV and VI name them.
_VALENCE = re.compile(
    r"(\d(?:\.\d+)?)(?:\+|(?<=e[23])p)(?!\d)|(?<!\d)\+(\d(?:\.\d+)?)|(\+{2,3}|III|(?<=\()II)"
)
_BESIDE_A_NUMBER = re.compile(r"([23](?:\.\d+)?)\+|\+([23](?:\.\d+)?)")  # Fe3+1 or Fe1+3


def texts(block: Block, *tags: str) -> list[str]:
    """The values of `tags`, unquoted, without those that are unknown."""
    values = (as_string(value) for tag in tags for value in block.find_values(tag))
    return [" ".join(value.split()) for value in values if value]


def text(block: Block, *tags: str) -> str:
    return next(iter(texts(block, *tags)), "")


def read_crystal(block: Block, *others: Block) -> tuple[float, dict[str, float]]:
    """The cell edge in angstrom, and site fractions by names such as tet_Mg and oct_Fe3.

    The `others`, nearest first, may say what its types of atom are.
    """
    written_out = _is_p1(block)
    edge = as_number(text(block, "_cell_length_a"))
    if not 7 < edge < 9:
        other = f"not an oxide spinel: the cell edge is {edge:g} angstrom"
        raise InputError(_NOT_THE_CELL if written_out else other)
    ions, xyz, shares = _atoms(block, *others)
    oxygen = np.array([element == "O" for element, _ in ions])
    if not oxygen.any() or not np.isfinite([xyz[:, 0], shares]).all():
        raise InputError(
            "not an oxide spinel: it lists no oxygen, or a position or occupancy is not a number"
        )
    if written_out:
        tetrahedral = _tetrahedral_in_p1(xyz, oxygen, shares)
        shares = shares / np.where(tetrahedral, 8, 16)
    else:
        # With either origin, octahedral cations lie an even number of eighths from oxygen.
        eighths = np.round(8 * xyz[:, 0])
        tetrahedral = (eighths - eighths[oxygen][0]) % 2 == 1
    found: dict[str, float] = {}
    for i in np.flatnonzero(~oxygen):
        element, valence = ions[i]
        # A fractional valence is a mixture of the whole ones on either side.
        for whole in sorted({math.floor(valence), math.ceil(valence)}):
            name = f"{'tet' if tetrahedral[i] else 'oct'}_{element}{whole or ''}"
            found[name] = round(found.get(name, 0) + shares[i] * (1 - abs(valence - whole)), 12)
    return edge, found


def _is_p1(block: Block) -> bool:
    """Whether the block is a cubic cell in P 1, and not Fd-3m. Anything else is refused."""
    name = text(block, "_symmetry_space_group_name_H-M", "_space_group_name_H-M_alt")
    index = text(block, "_space_group_IT_number", "_symmetry_Int_Tables_number")
    if index == "227" or re.match(r"f(41/)?d3(2/)?m", re.sub(r"[\s_-]", "", name.lower())):
        return False
    structure = gemmi.make_small_structure_from_block(block)  # heeds operators and Hall symbols
    structure.determine_and_set_spacegroup("SH1N")
    group = structure.spacegroup.number if structure.spacegroup else None
    if group not in (1, 227):
        stated = name or index or group or "not given"
        hint = "a spinel that was refined in a subgroup must be exported in Fd-3m"
        raise InputError(f"not a spinel: the space group is {stated}, not Fd-3m ({hint})")
    cell, a = structure.cell, structure.cell.a
    if group == 1 and not cell.is_similar(gemmi.UnitCell(a, a, a, 90, 90, 90), 5e-4, 0.05):
        raise InputError(_NOT_THE_CELL)
    return group == 1


def _tetrahedral_in_p1(xyz: Array, oxygen: Array, shares: Array) -> Array:
    """Which atoms have four oxygens about them, which holds for any origin."""
    if len(xyz) > _MAX_ATOMS:
        raise InputError(_NOT_THE_CELL)
    apart = (xyz[:, None] - xyz[oxygen] + 0.5) % 1 - 0.5
    bonded = np.linalg.norm(apart, axis=2) < 0.32  # bonds are near a/4; the next oxygen is at 0.4 a
    around = np.round(bonded @ shares[oxygen])
    if round(shares[oxygen].sum()) != 32 or {*around[~oxygen]} != {4, 6}:
        raise InputError(_NOT_THE_CELL)
    return np.asarray(around == 4)


def _atoms(block: Block, *others: Block) -> tuple[list[tuple[str, float]], Array, Array]:
    """Each atom's element and valence (0 if it is not stated), position and occupancy."""
    oxidation = {
        row.str(0).lower(): _valence(_VALENCE, row.str(1)) or as_number(row.str(1))
        for describing in reversed([block, *others])
        for row in describing.find("_atom_type_", ["symbol", "oxidation_number"])
    }
    tags = ["fract_x", "?fract_y", "?fract_z", "?occupancy", "?label", "?type_symbol"]
    ions, numbers = [], []
    for atom in block.find("_atom_site_", tags):
        x, y, z, occupancy, label, symbol = (atom.str(i) if atom.has(i) else "" for i in range(6))
        # gemmi would take the labels Oa and OS for an unknown element and for osmium.
        letters = re.sub("[^A-Za-z].*", "", symbol or label)
        two = letters[:2].capitalize()
        known = gemmi.Element(two).atomic_number and (two in SITE_SPECIES or two == letters[:2])
        element = two if known else letters[:1]
        # The type symbol may only name a scattering factor, so it yields to the others.
        stated = (
            _valence(_VALENCE, label),
            *(oxidation.get(key.lower(), 0) for key in ([symbol] if symbol else [label, element])),
            _valence(_VALENCE, symbol),
            _valence(_BESIDE_A_NUMBER, f"{symbol} {label}"),
        )
        ions.append((element, next((v for v in stated if v > 0 and element in ("Fe", "Mn")), 0)))
        numbers.append([as_number(value) for value in (x, y, z, occupancy or "1")])
    table = np.reshape(numbers, (-1, 4))
    return ions, table[:, :3], table[:, 3]


def _valence(pattern: re.Pattern[str], name: str) -> float:
    written = "".join(found.groups("")) if (found := pattern.search(name)) else ""
    return float(written) if written[:1].isdigit() else len(written)
