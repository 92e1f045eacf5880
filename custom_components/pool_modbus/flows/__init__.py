"""The steps of the config flow, one module for each part of it."""
