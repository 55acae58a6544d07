"""What a command is looking for in a file, and what the user has already said about it."""

from collections.abc import Collection
from dataclasses import dataclass

from spinelgrid.tables.analyses.minerals import SPINEL, Mineral


@dataclass(frozen=True)
class Wanted:
    minerals: tuple[Mineral, ...] = (SPINEL,)  # two for pairs, and none for a table of points
    inputs: Collection[str] = ()  # of the calculation or cube, some of which no other knows
    outputs: Collection[str] = ()  # those whose values may stand in a table of points
    axes: Collection[str] = ()  # the names of a cube's paths, which are no inputs
    given: Collection[str] = ()  # the inputs that are set for all rows
    cells: bool = False  # whether the rows are measured unit cells, whose order was set at `T_eq`
    sheet: str | None = None
    mineral: str | None = None  # the label of the spinel's columns
    kind: str | None = None  # of composition
    sample: str | None = None  # the column within whose values grains are paired

    @property
    def pairs(self) -> bool:
        return len(self.minerals) == 2

    @property
    def described(self) -> str:
        """What the header must name."""
        if self.pairs:
            return f"oxides or {', '.join(mineral.variables[0] for mineral in self.minerals)}"
        if not self.minerals:
            return f"an axis or input ({', '.join(self.inputs)})"
        return (
            "oxides (such as Al2O3), elements (Al), ratios (mg_number), end members (X_chromite), "
            "sites (tet_Mg) or a formula"
        )
