"""The benchmark behind `scripts/benchmark`; docs/performance.md has the method."""
