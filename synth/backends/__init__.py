"""The arithmetic of synthesis on each kind of device. Backends know nothing of earthquakes or files."""
