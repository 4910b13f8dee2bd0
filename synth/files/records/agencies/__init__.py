"""The agencies' text formats. A reader takes a file's lines, and returns no channels if they aren't in its format."""

from collections.abc import Callable

from synth.files.records.agencies import asa, bhrc, cosmos, csmip, cwb, esm, geonet, isesd, knet, peer, smc, usc, usgs
from synth.files.records.channel import Channel

READERS: dict[str, Callable[[list[str]], list[Channel]]] = {
    "geonet": geonet.read,
    "csmip-v2": csmip.read_volume_2,
    "csmip-v1": csmip.read_volume_1,
    "usc-v2": usc.read_volume_2,
    "usc-v1": usc.read_volume_1,
    "bhrc": bhrc.read,
    "cosmos": cosmos.read,
    "usgs-smc": smc.read,
    "usgs-blocks": usgs.read,
    "knet": knet.read,
    "esm": esm.read,
    "isesd": isesd.read,
    "asa": asa.read,
    "cwb": cwb.read,
    "peer": peer.read,
}
