"""The HDF5 format: its layout, safe writing, and reading."""
