"""A many-start search below a tangent plane. It knows only the activities of single phases."""

import itertools

import numpy as np
from helpers import RATIOS

import spinelgrid as sg
from spinelgrid.models.spinel.composition import ARRANGEMENTS, end_member_fractions

ACTIVITIES = [f"activity_{name}" for name in ARRANGEMENTS]
CORNERS = np.array(list(itertools.product([0.15, np.pi / 2 - 0.15], repeat=4))).T
MOVES = np.hstack([np.eye(4), -np.eye(4)])


def depth_below(activities, bulk, T, P, seed=0):
    """The lowest G less the plane, in J/mol, for planes given as (8, points) activities.

    Each ratio is the squared sine of an angle, and stays at 0 or 1 where the bulk's is.
    """
    plane = np.log(activities + 1e-300)[..., None, None]
    bulk = np.array([bulk[name] for name in RATIOS])[..., None, None]

    def height(angles):
        ratios = np.where((bulk == 0) | (bulk == 1), bulk, np.sin(angles) ** 2)
        given = dict(zip(RATIOS, ratios, strict=True))
        found = sg.evaluate(**given, T=T[:, None, None], P=P[:, None, None], outputs=ACTIVITIES)
        logarithms = np.log(found[ACTIVITIES].to_dataarray().values + 1e-300)
        fractions = np.array(list(end_member_fractions(**given).values()))
        return 8.3143 * T[:, None, None] * (fractions * (logarithms - plane)).sum(axis=0)

    scattered = np.random.default_rng(seed).uniform(0, np.pi / 2, (4, len(T), 300, 1))
    best = np.argsort(height(scattered), axis=1)[None, :, :8]
    corners = np.broadcast_to(CORNERS[:, None, :, None], (4, len(T), 16, 1))
    here = np.concatenate([corners, np.take_along_axis(scattered, best, axis=2)], axis=2)
    lowest, step = height(here), np.full(here.shape[1:], 0.2)
    for _ in range(24):
        tried = here + step * MOVES[:, None, None]
        heights = height(tried)
        choice = heights.argmin(axis=-1, keepdims=True)
        better = np.take_along_axis(heights, choice, -1) < lowest
        here = np.where(better, np.take_along_axis(tried, choice[None], -1), here)
        lowest = np.minimum(lowest, heights.min(axis=-1, keepdims=True))
        step = np.where(better, step, step / 3)
    return lowest.min(axis=(1, 2))
