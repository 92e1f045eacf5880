"""Plans a pool's filtration. No Home Assistant, no I/O and no clock."""
