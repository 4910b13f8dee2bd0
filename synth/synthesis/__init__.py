"""How motions are made and matched, written once for every device. Start at `method`."""
