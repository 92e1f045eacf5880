"""A pool's filter: how dirty it is, and the washes that the pool starts itself."""
