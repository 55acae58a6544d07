"""Whether the calculator's spinel is stable, and all else that follows from its composition."""

from collections.abc import Iterable, Mapping

from numpy.typing import ArrayLike

from spinelgrid.calculations.declarations import Output
from spinelgrid.calculations.engine import compute
from spinelgrid.calculations.flags import FLAGS, NO_SOLUTION, PARTIAL
from spinelgrid.calculations.properties.mineral_properties import Properties
from spinelgrid.calculations.registry import CALCULATIONS, calculation_for
from spinelgrid.calculations.request import select
from spinelgrid.calculations.stability.unmixing_temperature import exsolution_temperature
from spinelgrid.models.catalogue import DEFAULT_MODEL
from spinelgrid.models.spinel.composition import RATIOS
from spinelgrid.web.replies import as_json

_OF_PHASES = tuple(f"phase_{name}" for name in ("amount", *RATIOS))


def described(
    outputs: Iterable[Output], values: Mapping[str, ArrayLike]
) -> list[dict[str, object]]:
    return [
        {"name": o.name, **o.attrs, "units": o.units, "value": as_json(values[o.name])}
        for o in outputs
    ]


def stability_of(point: Mapping[str, float]) -> dict[str, object]:
    """At the four ratios, T and P. `phase_count` is null if the search failed.

    The `phases` are those at `phases_at` in K: at T, or for one spinel at a T where it has unmixed.
    """
    stable = calculation_for(phases="stable")
    found = compute(stable, point, ["gibbs_unmixing", *_OF_PHASES])
    count, flags = int((found["phase_amount"] > 0).sum()), int(found["flags"])
    results = described([stable.outputs["gibbs_unmixing"]], found) if count > 1 else []
    T = limit = point["T"]
    for name, kind in CALCULATIONS.items():
        if kind is not Properties and DEFAULT_MODEL in kind.models:
            other = calculation_for(name)
            given = {n: x for n, x in point.items() if n in other.inputs}
            outputs = select(other, None, given)
            values = compute(other, given, [output.name for output in outputs])
            results += described(outputs, values)
            limit = float(values.get("T_unmixing", limit))
            flags |= int(values["flags"]) & ~(NO_SOLUTION | PARTIAL)  # a null says as much
    if count == 1 and limit < T:
        T = exsolution_temperature(limit)
        found = compute(stable, {**point, "T": T}, _OF_PHASES)
    phases = {name: found[name][found["phase_amount"] > 0] for name in _OF_PHASES}
    return {
        "phase_count": count or None,
        "phases_at": T,
        "phases": described([stable.outputs[name] for name in phases], phases),
        "results": results,
        "note": "; ".join(note for bit, note in FLAGS.values() if note and flags & bit),
    }
