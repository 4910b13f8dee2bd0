"""Users' tables of one quantity against another: target spectra, PSDs and envelopes."""
