"""Where to draw each freight yard."""

import numpy as np

from railplan.publish.report.published import Row

_ROUNDS = 150


def yard_positions(yards: list[Row], links: list[Row]) -> tuple[list[list[float]], bool]:
    """Each yard's x and y, and whether they are geographic. A link's ``ends`` are indices into ``yards``."""
    on_a_map = all(yard["latitude"] is not None and yard["longitude"] is not None for yard in yards)
    if on_a_map:
        points = np.array([[yard["longitude"], yard["latitude"]] for yard in yards])
        points[:, 0] *= np.cos(np.radians(points[:, 1].mean()))
    else:
        points = _placed_by_distance(_distances(len(yards), links))
    return points.round(4).tolist(), on_a_map


def _distances(yards: int, links: list[Row]) -> np.ndarray:
    from scipy.sparse.csgraph import shortest_path

    km = np.zeros((yards, yards))
    for link in links:
        km[link["ends"]] = max(link["km"], 1)
    apart = shortest_path(km, directed=False)
    # Parts of the network that no link joins stand side by side.
    return np.where(np.isfinite(apart), apart, max(apart[np.isfinite(apart)].max(), 1))


def _placed_by_distance(apart: np.ndarray) -> np.ndarray:
    """Classical multidimensional scaling, refined by stress majorisation with weights of 1 / distance squared."""
    centring = np.eye(len(apart)) - 1 / len(apart)
    spread, axes = np.linalg.eigh(-centring @ apart**2 @ centring / 2)
    points = axes[:, [-1, -2]] * np.sqrt(spread[[-1, -2]].clip(0))
    # Jitter lets branches separate that the scaling has placed on top of each other.
    points += np.random.default_rng(0).normal(scale=apart.max() / 1000, size=points.shape)
    weight = np.divide(1, apart**2, out=np.zeros_like(apart), where=apart > 0)
    for _ in range(_ROUNDS):
        drawn = np.hypot(*(np.subtract.outer(axis, axis) for axis in points.T))
        push = weight * apart / drawn.clip(1e-9)
        wanted = (weight - push) @ points + push.sum(axis=1, keepdims=True) * points
        points = (points + wanted / weight.sum(axis=1, keepdims=True)) / 2
    return points
