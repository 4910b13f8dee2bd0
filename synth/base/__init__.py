"""What every layer uses: arrays, specs, periods, limits, packaged data, and the operating system."""
