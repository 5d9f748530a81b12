"""Points along a steady state, as the columns of a table: the form in which all stages exchange them."""

from typing import Any

import numpy as np

from symsweep.kernels import Array, Mask

X, WAY, ROLE = range(3)
"""The rows. WAY is the direction in which a sweep leaves the node, doubled if implicit, or 0 if none does."""
STATE = slice(3, None)


class Role:
    """The bits of a node's role. A node with none is an ordinary point of a smooth segment."""

    SONIC = 1
    """A wave speed is zero here. Alone, it stands at a fixed x, such as a kink or an end."""
    REGULAR = 2
    """The compatibility condition holds too, and fixes x."""
    SHOCK = 4
    """One of the two nodes of a shock."""
    PLATEAU = 8
    """One of the two ends of a stretch that is sonic throughout."""
    LIMIT = 16
    """An end whose conditions can be met only in the limit."""
    INTERFACE = 32
    """One of the two sides of a structure."""
    ALTERNATIVE = 64
    """The unit of the bits that number the structure's alternative. One of its nodes may lack them."""


def interface_role(alternative: Any) -> Any:
    """The role of a node at a structure, for an alternative's index or an array of them."""
    return Role.INTERFACE + Role.ALTERNATIVE * alternative


def table(x: Array | float, states: Array, role: int = 0, way: Array | float = 0.0) -> Array:
    """The nodes with these positions, and states of shape (n, count)."""
    nodes = np.empty((len(states) + 3, states.shape[1]))
    nodes[X], nodes[WAY], nodes[ROLE], nodes[STATE] = x, way, role, states
    return nodes


def has(nodes: Array, role: int) -> Mask:
    return np.asarray(nodes[ROLE].astype(np.int64) & role != 0)
