"""The bits of `flags`, which every result carries."""

from typing import NamedTuple

EXTRAPOLATED, FROZEN, NOT_CONVERGED, NO_SOLUTION = 1, 2, 4, 8
BEYOND_SHEAR_DATA, NEAREST_NODE, PARTIAL, WITHHELD = 16, 32, 64, 128


class Flag(NamedTuple):
    bit: int
    note: str  # for a table's row; empty if the flag is no news


FLAGS = {
    "extrapolated": Flag(EXTRAPOLATED, "extrapolated beyond the model's calibration"),
    "order_frozen": Flag(FROZEN, ""),
    "not_converged": Flag(NOT_CONVERGED, "not converged"),
    "no_solution": Flag(NO_SOLUTION, "no solution"),
    "beyond_shear_data": Flag(BEYOND_SHEAR_DATA, "the shear estimate is beyond its data"),
    "nearest_node": Flag(
        NEAREST_NODE,
        "the phases change within this cell, so their count and own values are the nearest node's",
    ),
    "partial_solution": Flag(PARTIAL, "some outputs have no solution"),
    "withheld": Flag(WITHHELD, ""),  # its reasons are told one by one
}
STORED_FLAGS = {name: bit for name, (bit, _) in FLAGS.items() if bit != NEAREST_NODE}
FLAG_ATTRS = {
    "long_name": "quality flags",
    "units": "1",
    "flag_masks": [flag.bit for flag in FLAGS.values()],
    "flag_meanings": " ".join(FLAGS),
}

CLAMPED = 256  # only a lookup sets it, and has flags of 16 bits
LOOKUP_FLAGS = {name: flag.bit for name, flag in FLAGS.items()} | {"clamped": CLAMPED}
LOOKUP_FLAG_ATTRS = FLAG_ATTRS | {
    "flag_masks": list(LOOKUP_FLAGS.values()),
    "flag_meanings": " ".join(LOOKUP_FLAGS),
}
