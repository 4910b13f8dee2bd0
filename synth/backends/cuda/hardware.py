"""Whether the machine has an NVIDIA GPU at all, found with no driver and no CuPy."""

import os
import shutil
from pathlib import Path

_PCI_DEVICES, _DEVICE_FILES = Path("/sys/bus/pci/devices"), Path("/dev")
_NVIDIA, _DISPLAY_CONTROLLER = "0x10de", "0x03"  # a PCI vendor, and the start of a PCI class


def has_nvidia_gpu() -> bool:
    """Whether there seems to be one, usable or not. It decides only whether to say why no GPU is used.

    Linux lists its cards. Windows, and Linux inside it, show one only by the driver's program nvidia-smi.
    """
    if any(_DEVICE_FILES.glob("nvidia[0-9]*")):
        return True
    is_inside_windows = os.path.exists(_DEVICE_FILES / "dxg")
    devices = list(_PCI_DEVICES.glob("*"))
    if devices and not is_inside_windows:
        return any(map(_is_nvidia_gpu, devices))
    return shutil.which("nvidia-smi") is not None


def _is_nvidia_gpu(device: Path) -> bool:
    try:
        vendor, kind = ((device / name).read_text(encoding="ascii") for name in ("vendor", "class"))
    except OSError:
        return False
    return vendor.strip() == _NVIDIA and kind.startswith(_DISPLAY_CONTROLLER)
