"""Read an ensemble without quakesynth: python read_file.py suite.h5"""

import sys

import h5py
import xarray

with h5py.File(sys.argv[1]) as file:
    motion = file["acceleration"][0, 0]  # record 0, first component, in g
    print(f"h5py: {len(motion)} samples every {file.attrs['dt']} s, PGA {abs(motion).max():.4f} g")

with xarray.open_dataset(sys.argv[1], engine="h5netcdf") as suite:
    psa = suite.psa.sel(period=1.0, method="nearest").mean()
    print(f"xarray: mean PSA near 1 s {float(psa):.4f} g")
