"""Sonic points of a scalar law at which a disturbance grows in place."""

import numpy as np

from symsweep.runtime.line.profile import Profile


def has_spring(profile: Profile) -> bool:
    """Whether the source gains on a disturbance faster than the parting waves thin it out.

    Such a point is a node, not a saddle: a continuum of branches leaves it, and each is unstable.
    """
    course, law = profile.course, profile.course.law
    for node in profile.chain if law.size == 1 else ():
        if node.passage and node.passage.free and not node.is_sink:
            x = np.clip(node.x + 1e-5 * law.length * np.array([-1.0, 1.0]), law.start, law.end)
            parting = np.diff(law.speeds(x, profile.at(x))[0]) / np.diff(x)
            pair = node.w + 1e-6 * course.weights(node.w) * np.array([-1.0, 1.0])
            source, conserved = (
                np.diff(law.evaluate(name, node.x, pair)[0]) for name in ("source", "conserved")
            )
            if source / conserved > (1.0 + 1e-4) * parting > 0.0:
                return True
    return False
