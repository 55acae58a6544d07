"""What each model takes and gives."""

from typing import Any

from spinelgrid.calculations.inputs import CONDITIONS, INPUTS
from spinelgrid.calculations.outputs import available_outputs
from spinelgrid.models.catalogue import ModelLike, built_in_names, load_model


def describe_models(model: ModelLike | None = None) -> dict[str, dict[str, Any]]:
    """The inputs, outputs, parameters and sources of one model, or of all built-in ones, by name."""
    descriptions = {}
    for entry in built_in_names() if model is None else [model]:
        mineral = load_model(entry)
        parameters = mineral.header.parameters.definition()
        descriptions[mineral.name] = {
            "description": mineral.header.description,
            "inputs": {
                name: INPUTS[name].attrs | {"range": INPUTS[name].range}
                for name in (*mineral.composition_inputs, *CONDITIONS)
            },
            "outputs": {name: output.attrs for name, output in available_outputs(mineral).items()},
            "default_outputs": list(mineral.default_outputs),
            "parameters": parameters,
            "sources": list(dict.fromkeys(value["source"] for value in parameters.values())),
        }
    return descriptions
