"""The season benchmark, on a day or two."""

import pytest

from devtools.benchmark.seasons import heated, heating, main, rivals
from devtools.benchmark.seasons.pool import Pump
from devtools.benchmark.seasons.replay import known
from devtools.benchmark.seasons.season import DATA, read_seasons

from .helpers import PARIS, at


@pytest.fixture
def flat(tmp_path):
    rows = [f"2026-06-01T{hour:02}:00+02:00,120" for hour in range(24)]
    (tmp_path / "flat.csv").write_text("\n".join(["start,eur_mwh", *rows]))
    return tmp_path


def test_replays_a_folder(flat, capsys):
    assert main([str(flat), "--flow-decimals", "1"]) == 0
    printed = capsys.readouterr().out
    assert "### flat, 1 days" in printed
    assert "| 1 of 1 days;" in printed
    (verdict,) = (line for line in printed.splitlines() if "of the optimum" in line)
    assert verdict.endswith("| met |")


def test_rivals_on_a_flat_price(flat):
    (season,) = read_seasons(flat, PARIS, None)
    pump = Pump.on_day(0)

    def by_hand(speed):
        priming = (pump.power(100) - pump.power(speed)) / 20
        return (100 / pump.flow(speed) * pump.power(speed) + priming) * 0.3 / 1000

    assert rivals.timer(season, 80, 36, 100).cost == pytest.approx(by_hand(80))
    assert rivals.cheapest_slots(season, 80, 100).cost == pytest.approx(by_hand(80))
    best, speed, _ = rivals.best_timer(season, 100)
    assert (speed, best.cost) == (40, pytest.approx(by_hand(40)))
    optimum = rivals.optimum(season, [100])
    assert optimum.starts == 1
    assert 0.98 * best.cost < optimum.cost <= best.cost


def test_the_planner_is_told_nothing_of_the_future():
    home = read_seasons(DATA, PARIS, 3)[0]
    assert known(home, 0, False).solar == ()
    morning, afternoon = known(home, 1, False), known(home, 1, True)
    assert morning.prices[-1].end == at("+1 00:00", "2024-06-02")
    assert afternoon.prices[-1].end == at("+2 00:00", "2024-06-02")
    assert [rate.value for rate in afternoon.solar[:96]] == list(home.solar[:96])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("time,air_c\n1,2", "no CSV file"),
        ("start,eur_mwh\nnoon,2", "can't be read"),
        ("start,eur_mwh\n2026-06-01T00:00Z,2\n2026-06-01T01:00Z,2", "no whole day"),
    ],
)
def test_bad_data_is_named(tmp_path, capsys, text, cause):
    (tmp_path / "data.csv").write_text(text)
    with pytest.raises(SystemExit):
        main([str(tmp_path)])
    assert cause in capsys.readouterr().err


def test_heats_a_season_that_has_weather():
    *others, spring = read_seasons(DATA, PARIS, 2)
    assert [season.weather for season in others] == [None, None]
    garden = heated.GARDENS[2]
    printed = heating.tables(spring, garden, 1)
    assert (
        "| Within 0.5 K on 95 % of the days that allow it | 100.0 % | met |" in printed
    )
    assert 0 < heated.least_cost(spring, garden) < heated.timer(spring, garden, 24).cost
