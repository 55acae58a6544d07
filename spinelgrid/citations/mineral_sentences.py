"""The sentences for a calculation on a mineral's Gibbs energy."""

from collections.abc import Iterator

from spinelgrid.base.bibliography import Cited
from spinelgrid.base.units import ONE_BAR, counted
from spinelgrid.calculations.declarations import PRESSURE, SHEAR_ESTIMATE
from spinelgrid.calculations.mineral_calculation import MineralCalculation
from spinelgrid.calculations.properties.mineral_properties import Properties
from spinelgrid.chemistry.minor_elements import COUNT
from spinelgrid.citations.prose import in_words
from spinelgrid.citations.usage import Usage
from spinelgrid.models.base import Model
from spinelgrid.models.catalogue import DEFAULT_MODEL, built_in_names, load_model
from spinelgrid.models.spinel.composition import MEASURED

_ONE_BAR = PRESSURE.show(ONE_BAR)
_NAMED = 6  # changed parameters that a sentence can list


def mineral_sentences(usage: Usage, calculation: MineralCalculation, cited: Cited) -> Iterator[str]:
    mineral = "spinel" if calculation.whole.header.kind == "spinel" else "the solid solution"
    if calculation.join:
        mineral += " along the join {}–{}".format(*calculation.join)
    subject = "Properties" if isinstance(calculation, Properties) else "Unmixing temperatures"
    model = _model(calculation.whole, cited)
    yield f"{subject} of {mineral} were calculated with {usage.program}, using {model}."
    if not isinstance(calculation, Properties):
        yield (
            "They are the highest temperatures at which one phase, with equilibrium cation order, "
            "is not stable (the solvus) or is unstable to small changes of composition (the spinodal)."
        )
        return
    if calculation.whole.order_parameters:
        yield _order(usage)
    if "Fo" in usage.inputs:
        yield (
            "The Mg/(Mg + Fe2+) of the spinel was set by Fe–Mg exchange with olivine, at 1 bar, after "
            f"{cited['sack1991']}, with end-member properties from {cited['berman1988']}."
        )
    if "delta_FMQ" in usage.inputs:
        yield (
            "Its Fe3+ was that to which the olivine–orthopyroxene–spinel barometer of "
            f"{cited['ballhaus1991']} gives the stated oxygen fugacity."
        )
    if COUNT in usage.inputs:
        yield (
            "Mn, Zn, Ni, Co, V and Si were projected onto the model's cations; their own masses, and "
            "increments of volume that the program fits to measured cells, were then restored."
        )
    yield _phases(usage, calculation)
    if any(
        o.estimate is SHEAR_ESTIMATE and usage.has(o.name) for o in calculation.outputs.values()
    ):
        yield (
            "The shear modulus, with any wave speed or Poisson's ratio, is an estimate from the end "
            f"members of {in_words(cited[key] for key in SHEAR_ESTIMATE.sources)}, and no part of "
            f"the published model; {SHEAR_ESTIMATE.quality}."
        )


def _order(usage: Usage) -> str:
    def place(name: str, otherwise: str) -> str:
        return usage.inputs[name] or otherwise

    if any(name.startswith(MEASURED) for name in usage.inputs):
        return "Cation order was fixed at the measured site occupancies."
    pressure = f" and {place('P_order', 'a given pressure')}" if "P_order" in usage.inputs else ""
    if "T_order" in usage.inputs:
        at = place("T_order", "a given temperature of ordering")
        deep = usage.inputs.get("P", _ONE_BAR) != _ONE_BAR
        own = ", at the pressure of each point" * deep
        return f"Cation order was quenched from {at}{pressure or own}."
    if "T_closure" in usage.inputs:
        at = place("T_closure", "a given value")
        return (
            f"Cation order was at equilibrium above the closure temperature ({at}), and below it "
            f"was quenched from that temperature{pressure}."
        )
    return "Cation order was at equilibrium at each temperature and pressure."


def _phases(usage: Usage, calculation: Properties) -> str:
    if calculation.phases == "stable":
        return (
            "Results are for the stable assemblage of one or more phases of this solution, found by "
            "minimising the Gibbs energy; no other mineral was considered."
        )
    if usage.has("phase_count") or usage.has("gibbs_unmixing"):
        return (
            "Results are for a single phase, whose stability against unmixing was also calculated."
        )
    return "Results are for a single phase, whether or not it is stable against unmixing."


def _model(model: Model, cited: Cited) -> str:
    """A model is known by its numbers, since a file may bear any name and quote any source."""
    relatives = {
        name: _changes(model, other)
        for name in built_in_names()
        if _form(other := load_model(name)) == _form(model)
    }
    nearest = min(relatives, key=lambda name: len(relatives[name]), default=None)
    changed = relatives[nearest] if nearest else []
    if nearest and not changed:
        return cited.within(load_model(nearest).header.citation)
    if not nearest or set(changed) >= _values(load_model(nearest)).keys():
        return f"a user-defined model ('{model.name}'), whose parameters are given with this work"
    how = "refitted" if "covariance" in model.structure() else "modified"
    names = f" ({in_words(changed)})" if len(changed) <= _NAMED else ""
    which = "that" if nearest == DEFAULT_MODEL else "the published"
    published = cited.within(load_model(nearest).header.citation)
    return (
        f"a {how} version ('{model.name}') of {published}; it differs from {which} "
        f"model in {counted(len(changed), 'parameter')}{names}"
    )


def _form(model: Model) -> tuple[str, dict[str, object]]:
    return model.header.kind, {k: v for k, v in model.structure().items() if k != "covariance"}


def _values(model: Model) -> dict[str, float]:
    return {name: entry["value"] for name, entry in model.header.parameters.definition().items()}


def _changes(model: Model, published: Model) -> list[str]:
    ours, theirs = _values(model), _values(published)
    return [name for name in theirs | ours if ours.get(name, 0.0) != theirs.get(name, 0.0)]
