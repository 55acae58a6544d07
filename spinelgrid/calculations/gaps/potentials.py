"""Chemical potentials for the searches in this package, through the one engine."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from spinelgrid.base.arrays import Array
from spinelgrid.base.errors import RunError
from spinelgrid.calculations.engine import compute
from spinelgrid.calculations.outputs import NOT_CONVERGED, select_outputs
from spinelgrid.models.base import Model


def log_activities(model: Model, members: Sequence[str], inputs: Mapping[str, Any]) -> Array:
    """ln a of each of `members`, along the first axis."""
    outputs = select_outputs(model, [f"activity_{name}" for name in members], quenched=False)
    results = compute(model, inputs, outputs)
    if (results["flags"] & NOT_CONVERGED).any():
        raise RunError(f"the order of '{model.name}' did not converge at some composition")
    return np.log(np.array([results[output.name] for output in outputs]) + 1e-300)
