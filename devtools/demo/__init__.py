"""`scripts/demo`: a real Home Assistant with a simulated plant room."""
