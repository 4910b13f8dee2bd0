"""Everything that is read from or written to a disk: text tables, recordings, exports and HDF5."""
