"""Drawn plants and drawn mishaps. `scripts/benchmark search` runs many more."""

import logging
import os
import random

import pytest

from custom_components.pool_modbus.control import rules

from .draw import draw
from .run import Run

SEEDS = range(*map(int, os.environ.get("SEARCH_SEEDS", "0:24").split(":")))
WITHOUT = os.environ.get("SEARCH_WITHOUT", "").lower()


@pytest.fixture
def plant_options(seed):
    return {"seed": seed, "log_limit": 100}


@pytest.fixture(autouse=True)
def without(monkeypatch):
    """Take a rule out, to show that the search then fails."""
    for group, members in vars(rules).items():
        if type(members) is tuple and rules.Rule in map(type, members):
            kept = tuple(rule for rule in members if rule.name.lower() != WITHOUT)
            monkeypatch.setattr(rules, group, kept)


@pytest.mark.parametrize("seed", SEEDS)
async def test_no_avoidable_harm_and_no_silent_wait(
    rig, clock, logged_errors, caplog, seed
):
    caplog.set_level(logging.WARNING)
    # Home Assistant draws its ids from here, and ids break ties.
    random.seed(seed)
    await Run(rig, clock, *draw(seed)).play()
    logged_errors[:] = [each for each in logged_errors if "No space left" not in each]
