"""Importing this makes a process the template from which local workers are forked."""

import gc
from importlib import import_module

from spinelgrid.cubes.runner.clusters.processes import YOUNG_OBJECTS

gc.set_threshold(YOUNG_OBJECTS)
import_module("distributed")
import_module("spinelgrid.cubes.runner.worker")
import_module("numba").njit("void()")(lambda: None)  # numba imports most of itself on first use
gc.freeze()  # or else each worker's first collection would copy every page
