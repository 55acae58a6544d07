"""Those of the registry's calculations that are thermometers, which tables of pairs can run."""

from spinelgrid.base.errors import choose
from spinelgrid.calculations.registry import CALCULATIONS, calculation_for, records_of
from spinelgrid.calculations.thermometers.record import Method


def thermometers() -> dict[str, dict[str, Method]]:
    """Each one's methods by name, with its default first."""
    found = {
        name: {model: x for model, x in records_of(name).items() if isinstance(x, Method)}
        for name in CALCULATIONS
    }
    return {name: methods for name, methods in found.items() if methods}


def method_named(thermometer: str, model: str | None = None) -> Method:
    offered = thermometers()
    name = choose("thermometer", thermometer, offered)
    return offered[name][calculation_for(name, model).model_name]
