"""Vertical shear waves in a layered column, by pystrata, with the equivalent-linear iteration of SHAKE.

The iteration is ours: pystrata 0.5 tests a signed change, so it can stop early, and doesn't say whether it converged.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.fft

from synth.base.arrays import GRAVITY, Floats
from synth.base.extras import require
from synth.errors import InputError, suggest
from synth.measures.drift import drift_of
from synth.measures.history import running_rms
from synth.response.soil.profile import Curves, Layer, Profile

_LARGEST_EXPONENT = 200  # A wave that is damped by more is nothing, and would overflow.
_DECAYS = math.log(1000)  # The record runs on until the column's free vibration is down to 0.1%.
_REST_PRESSURE = 0.5


@dataclass(frozen=True)
class Response:
    """The arrays after the first two have a value for the middle of each layer."""

    surface: Floats  # (time,), in g
    transfer: Floats  # (frequency,): the size of surface over input
    peak_strain: Floats
    peak_stress: Floats  # kPa
    modulus_ratio: Floats
    damping: Floats
    iterations: int
    converged: bool


def _pystrata() -> Any:
    return require("pystrata", "site", "synth site")


class Column:
    def __init__(self, profile: Profile) -> None:
        for number, layer in enumerate(profile.layers, 1):
            if layer.curves and layer.curves not in (*profile.curves, "darendeli"):
                _check_published(layer.curves, list(profile.curves), f"layer {number}")
        self.profile = profile = profile.subdivided()
        self.depths: Floats = (profile.edges[1:] + profile.edges[:-1]) / 2
        self._curves = list(map(self._curves_of, profile.layers, profile.stresses(self.depths)[1]))
        self._thickness, self._vs, self._unit_weight = (
            np.array([getattr(layer, key) for layer in profile.layers]) for key in ("thickness", "vs", "unit_weight")
        )
        self._is_linear = profile.method == "linear" or not any(layer.curves for layer in profile.layers)

    def _curves_of(self, layer: Layer, effective_stress: float) -> Curves:
        if not layer.curves:
            return Curves.load(strain=(1e-6, 0.1), modulus=(1, 1), damping=(layer.damping, layer.damping))
        if layer.curves in self.profile.curves:
            return self.profile.curves[layer.curves]
        site = _pystrata().site
        if layer.curves == "darendeli":
            mean_stress = effective_stress * (1 + 2 * _REST_PRESSURE) / 3
            soil = site.DarendeliSoilType(layer.unit_weight, layer.plasticity_index, layer.ocr, mean_stress)
        else:
            soil = site.SoilType.from_published(model=layer.curves)
        modulus, damping = soil.mod_reduc, soil.damping
        return Curves.part(
            {"strain": modulus.strains, "modulus": modulus.values}
            | {"damping_strain": damping.strains, "damping": damping.values},
            f"curves '{layer.curves}'",
        )

    @property
    def ring_down(self) -> float:
        """How long the surface may go on moving, in s: from the first mode, with its radiation into the half-space."""
        travel, rock = (self._thickness / self._vs).sum(), self.profile.halfspace
        damping = np.average([curves.damping[0] for curves in self._curves], weights=self._thickness / self._vs)
        contrast = (self._unit_weight * self._thickness).sum() / travel / (rock.unit_weight * rock.vs)
        radiates = self.profile.input == "outcrop" and self.profile.input_depth is None
        return float(4 * travel * (2 + _DECAYS / (2 * np.pi * damping + 4 * min(contrast, 1) * radiates)))

    def respond(self, motion: Floats, dt: float, frequencies: Floats) -> Response:
        """To an acceleration in g, which ends with its `ring_down` of zeros. `frequencies` (Hz) are the transfer's."""
        length = 2 * scipy.fft.next_fast_len(math.ceil(0.6 * len(motion)), real=True)
        bins = scipy.fft.rfftfreq(length, dt)
        bins = bins[bins <= (self.profile.cutoff or np.inf) * (1 + 1e-9)]
        spectrum = scipy.fft.rfft(motion, length)[: len(bins)]

        def history(transfer: np.ndarray) -> Floats:
            return np.asarray(scipy.fft.irfft(transfer * spectrum[: len(transfer)], length))

        new, iterations, converged = self._compatible(np.zeros(len(self.depths))), 0, False
        while not converged and iterations < self.profile.iterations:
            properties, iterations = new, iterations + 1
            surface, *strains = self._transfers(properties, bins)
            peaks = np.array([abs(history(each)).max() for each in strains])
            if not np.isfinite(peaks).all() or peaks.max() > 1e3:
                raise InputError("the motion grows without bound below input_depth. Set a cutoff, such as 15 Hz.")
            new = self._compatible(peaks * self.profile.strain_ratio)
            converged = self._is_linear or abs(new / properties - 1).max() < self.profile.tolerance
        transfer = abs(self._transfers(properties, frequencies)[0])
        moving = history(surface)[: len(motion)]
        # Damping that ignores frequency responds a little early. Cut off, that would make the surface creep.
        moving -= drift_of(moving - motion, running_rms(moving, dt))
        return Response(
            surface=moving,
            transfer=np.pad(transfer.astype(float), (0, len(frequencies) - len(transfer))),
            peak_strain=peaks,
            peak_stress=peaks * properties[0] * self._unit_weight / GRAVITY * self._vs**2,
            modulus_ratio=properties[0],
            damping=properties[1],
            iterations=iterations,
            converged=converged,
        )

    def _compatible(self, strains: Floats) -> Floats:
        """The modulus ratios and the dampings, (2, layer)."""
        return np.array([curves.at(strain) for curves, strain in zip(self._curves, strains, strict=True)]).T

    def _transfers(self, properties: Floats, frequencies: Floats) -> list[np.ndarray]:
        """From the input to the surface's acceleration and to each layer's strain. They stop where they are nothing."""
        pystrata, profile, rock = _pystrata(), self.profile, self.profile.halfspace
        site, vs = pystrata.site, self._vs * np.sqrt(properties[0])
        rows = [*zip(self._unit_weight, properties[1], self._thickness, vs, strict=True)]
        layers = [
            site.Layer(site.SoilType(str(at), weight, None, damping), thickness, speed)
            for at, (weight, damping, thickness, speed) in enumerate(
                [*rows, (rock.unit_weight, rock.damping, 0, rock.vs)]
            )
        ]
        exponents = 2 * np.pi * frequencies * (properties[1] * self._thickness / vs).sum()
        depth = profile.edges[-1] if profile.input_depth is None else profile.input_depth
        at = int(np.searchsorted(profile.edges, depth + 1e-6)) - 1
        entry = site.Location(at, layers[at], profile.input, depth - profile.edges[at])
        waves = pystrata.propagation.LinearElasticCalculator()
        waves(pystrata.motion.Motion(frequencies[exponents < _LARGEST_EXPONENT]), site.Profile(layers), entry)
        middles = [site.Location(at, layer, "within", layer.thickness / 2) for at, layer in enumerate(layers[:-1])]
        surface = waves.calc_accel_tf(entry, site.Location(0, layers[0], "outcrop"))
        return [surface, *(waves.calc_strain_tf(entry, middle) for middle in middles)]


def _check_published(name: str, own_names: list[str], where: str) -> None:
    """Refuse a name that pystrata lacks, or for which it has only one of the two curves."""
    lacking = {known: _lacking_curve(known) for known in _pystrata().site.known_published_curves()}
    usable = [*own_names, "darendeli", *(known for known, curve in lacking.items() if not curve)]
    if name not in lacking:
        raise InputError(f"{where}: no curves are named '{name}'. {suggest(name, usable, 60)}")
    if lacking[name]:
        raise InputError(
            f"{where}: the published set '{name}' has no curve of {lacking[name]}. Write both curves in a "
            f"[curves.NAME] table of your own, or name a whole set. {suggest(name, usable, 60)}"
        )


def _lacking_curve(name: str) -> str | None:
    for key, words in ("mod_reduc", "modulus"), ("damping", "damping"):
        try:
            _pystrata().site.NonlinearProperty.from_published(name, key)
        except KeyError:
            return words
    return None
