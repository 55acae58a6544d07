"""The sentences for thermometers and oxygen barometers, from their records."""

from collections.abc import Iterator
from itertools import groupby

from spinelgrid.base.bibliography import Cited, keys_in
from spinelgrid.calculations.thermometers.methods import thermometers
from spinelgrid.calculations.thermometers.record import Method
from spinelgrid.citations.prose import in_words, lowered
from spinelgrid.citations.usage import Usage
from spinelgrid.samples.pairs.equilibrium import VERDICT


def thermometer_sentences(usage: Usage, cited: Cited) -> Iterator[str]:
    opening = f"The program {usage.program} was used"
    for _, group in groupby(usage.methods, lambda method: method.name):
        methods = list(group)
        aim = lowered(methods[0].description)
        if "T" not in methods[0].outputs:
            aim = "Mg/(Mg + Fe2+) of spinel in equilibrium with olivine"
        way = "method" if len(methods) == 1 else "methods"
        works = dict.fromkeys(method.sources[0] for method in methods)
        credits = (_credit([m for m in methods if m.sources[0] == work], cited) for work in works)
        yield f"{opening} to calculate the {aim}, by the {way} of {in_words(credits)}."
        opening = "It was also used"
    for method in usage.methods:
        if data := [
            cited[key] for key in method.sources[1:] if key not in keys_in(method.buffers_cited)
        ]:
            yield f"The method of {cited[method.sources[0]]} also uses data from {in_words(data)}."
    yield from _conditions(usage)
    if any(map(usage.has, ("log_fO2", "delta_FMQ", "delta_NNO"))):
        yield from _buffers(usage, cited)
    counted_in = [method for method in usage.methods if method.projection_source]
    if usage.record.fe3 and counted_in and not usage.calculation:
        which = f"For {in_words(cited[m.sources[0]] for m in counted_in)}, minor"
        yield (
            f"{'Minor' if len(counted_in) == len(usage.methods) else which} elements were assigned to "
            f"the major components after {cited[counted_in[0].projection_source]}."
        )
    if usage.has(VERDICT):
        yield f"Pairs were checked for equilibrium with the Mg/Mn test of {cited['bacon1988']}."


def _credit(methods: list[Method], cited: Cited) -> str:
    """The work that `methods` share, and which of its methods they are if it has several."""
    work, offered = methods[0].sources[0], thermometers()[methods[0].name].values()
    several = sum(method.sources[0] == work for method in offered) > 1
    details = []
    for method in methods:
        stated = [f"stated uncertainty {method.uncertainty}"] * bool(method.uncertainty)
        details.append(", ".join([method.summary] * several + stated))
    return f"{cited[work]} ({'; '.join(details)})" if any(details) else cited[work]


def _conditions(usage: Usage) -> Iterator[str]:
    pressures = [method.inputs["P"] for method in usage.methods if "P" in method.inputs]
    if usage.inputs.get("P") and any(not spec.optional for spec in pressures):
        yield f"Pressure was taken as {usage.inputs['P']}."
    if usage.inputs.get("T"):
        yield f"Temperature was taken as {usage.inputs['T']}."
    elif any(method.takes_temperature and "T" in method.outputs for method in usage.methods):
        unless = ", where none was given," if "T" in usage.inputs else ""
        yield f"The barometer's temperature{unless} was from the same authors' Fe-Mg exchange thermometer."


def _buffers(usage: Usage, cited: Cited) -> Iterator[str]:
    used = [method for method in usage.methods if method.buffers_cited]
    for buffers in dict.fromkeys(method.buffers_cited for method in used):
        users = [cited[method.sources[0]] for method in used if method.buffers_cited == buffers]
        whose = "" if len(users) == len(used) else f" from {in_words(users)}"
        yield f"Oxygen fugacity{whose} is referred to {cited.within(buffers)}."
