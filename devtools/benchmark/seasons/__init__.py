"""Replays seasons of real prices and solar output through the planner."""

from .report import main

__all__ = ["main"]
