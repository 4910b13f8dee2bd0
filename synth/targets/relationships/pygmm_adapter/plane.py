"""Distances to a plane rectangular rupture. Lengths are in km.

Rx runs from the rupture's top edge across the strike, and is positive on the hanging wall. Ry0 runs along the strike
from the rupture's nearer end, and is 0 opposite the rupture.
"""

import math
from dataclasses import dataclass, replace


@dataclass(frozen=True)
class Plane:
    """A rupture's section across the strike."""

    dip: float
    """In degrees."""
    depth_tor: float
    """To the top edge."""
    width: float
    """Down the dip."""

    @property
    def _sin(self) -> float:
        return math.sin(math.radians(self.dip))

    @property
    def _cos(self) -> float:
        return math.cos(math.radians(self.dip))

    def _site(self, dist_x: float) -> tuple[float, float]:
        """The site's place from the top edge: down the dip, and normal to the plane."""
        down_dip = dist_x * self._cos - self.depth_tor * self._sin
        normal = dist_x * self._sin + self.depth_tor * self._cos
        return down_dip, normal

    def dist_rup(self, dist_x: float, dist_y0: float = 0.0) -> float:
        """Rrup: from the site to the nearest point of the rupture."""
        down_dip, normal = self._site(dist_x)
        past_edge = max(-down_dip, down_dip - self.width, 0)
        return math.hypot(normal, past_edge, dist_y0)

    def dist_jb(self, dist_x: float, dist_y0: float = 0.0) -> float:
        """Rjb: from the site to the rupture's surface projection."""
        past_edge = max(-dist_x, dist_x - self.width * self._cos, 0)
        return math.hypot(past_edge, dist_y0)

    def deepest_top(self, dist_x: float, dist_rup: float) -> float:
        """The greatest depth of the top edge at which a plane of this dip passes within `dist_rup` of a site on its
        hanging wall. It is 0 if none does."""
        if dist_rup * self._sin >= dist_x:
            return other_leg(dist_rup, dist_x)
        return max((dist_rup - dist_x * self._sin) / self._cos, 0)

    def widened(self, dist_x: float, dist_rup: float) -> "Plane":
        """This rupture, continued down the dip if it must be to come within `dist_rup` of the site."""
        down_dip, normal = self._site(dist_x)
        return replace(self, width=max(self.width, down_dip - other_leg(dist_rup, normal)))

    def dist_x(self, dist_rup: float, dist_jb: float) -> float:
        """Rx of the site on the hanging wall that has these two distances, or comes nearest to having them."""

        def misfit(dist_x: float) -> float:
            """Of Rrup² - Rjb², which Ry0 doesn't change, and which grows with Rx."""
            return self.dist_rup(dist_x) ** 2 - self.dist_jb(dist_x) ** 2 - (dist_rup**2 - dist_jb**2)

        farthest = self.width * self._cos + dist_jb
        if misfit(0) >= 0:
            return 0.0
        if misfit(farthest) <= 0:
            return farthest
        from scipy.optimize import brentq  # Here, since it would add a tenth to the start of every command.

        return float(brentq(misfit, 0, farthest))


def other_leg(hypotenuse: float, leg: float) -> float:
    """Of a right triangle, or 0 if `leg` is the longer."""
    return math.sqrt(max(hypotenuse**2 - leg**2, 0))
