"""Attenuation relationships: a spectrum and its scatter, from an earthquake scenario."""
