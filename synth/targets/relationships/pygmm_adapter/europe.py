"""Models for Europe and the Middle East."""

from synth.base.arrays import Floats
from synth.targets.relationships.pygmm_adapter.adapter import Adapter, Inputs


class Asb14(Adapter):
    """Akkar, Sandikkaya and Bommer (2014), in its form for Rjb."""

    unused = "dist_epi", "dist_hyp"


class Dbc14(Adapter):
    """Derras, Bard and Cotton (2014). It takes the logarithm of Rjb, which pygmm lets fall to 0."""

    _NEAREST = 0.1  # km: where the scale of the network's input starts

    def _spectrum(self, inputs: Inputs) -> tuple[Floats, Floats]:
        return super()._spectrum({**inputs, "dist_jb": max(inputs["dist_jb"], self._NEAREST)})
