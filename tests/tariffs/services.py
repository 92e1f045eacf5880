"""The web services behind core's price integrations, answered in the test itself."""

from datetime import date, datetime
from functools import partial
import re
from unittest.mock import AsyncMock, Mock

from homeassistant.helpers import config_entry_oauth2_flow, entity_registry as er
from homeassistant.util import dt as dt_util
from pytest_homeassistant_custom_component.common import MockConfigEntry
from pytest_homeassistant_custom_component.test_util.aiohttp import (
    AiohttpClientMockResponse,
)

from .conftest import CET, DAY, slots


def _zulu(moment):
    return moment.strftime("%Y-%m-%dT%H:%M:%SZ")


def _comma(price):
    return f"{price * 1000:.2f}".replace(".", ",")


class Market:
    """Publishes up to `last_day`. Other areas and homes pay 1 more."""

    def __init__(self, hass, aioclient_mock, monkeypatch):
        self.hass = hass
        self._monkeypatch = monkeypatch
        self._http = aioclient_mock
        self.last_day = dt_util.now(CET).date()
        self.down = False
        self.entry = None

    @property
    def requests(self):
        return self._http.call_count

    def _slots(self, day, minutes=15):
        return slots(day, minutes) if day <= self.last_day else ()

    def add(self, domain, **changes):
        """Add an entry of the real integration, without setting it up."""

        async def answer(method, url, data):
            reply = {"status": 503, "json": {}} if self.down else serve(url, data)
            headers = {"Content-Type": "application/json"}
            response = AiohttpClientMockResponse(method, url, headers=headers, **reply)
            response.closed = True  # Tibber's library asks.
            return response

        serve = getattr(self, f"_{domain}")
        for method in ("get", "post"):
            self._http.request(method, re.compile("."), side_effect=answer)
        if domain == "tibber":
            self._log_in_to_tibber()
            # Its timer spins before each quarter hour, which a virtual clock never ends.
            changes["pref_disable_polling"] = True
        self.entry = MockConfigEntry(
            domain=domain, unique_id="one", data=_ENTRIES.get(domain, {}), **changes
        )
        self.entry.add_to_hass(self.hass)

    async def load(self):
        assert await self.hass.config_entries.async_setup(self.entry.entry_id)
        await self.hass.async_block_till_done()

    def entities(self, pattern=""):
        registered = er.async_entries_for_config_entry(
            er.async_get(self.hass), self.entry.entry_id
        )
        return [e.entity_id for e in registered if re.search(pattern, e.unique_id)]

    def _nordpool(self, url, _):
        day = date.fromisoformat(url.query["date"])
        if not (rates := self._slots(day)):
            return {"json": {}}
        entries = [
            {
                "deliveryStart": _zulu(rate.start),
                "deliveryEnd": _zulu(rate.end),
                "entryPerArea": {
                    "SE3": rate.value * 1000 + 1000,
                    "FI": rate.value * 1000,
                },
            }
            for rate in rates
        ]
        return {
            "json": {
                "deliveryDateCET": day.isoformat(),
                "updatedAt": _zulu(rates[0].start),
                "currency": "EUR",
                "exchangeRate": 1,
                "multiAreaEntries": entries,
                "blockPriceAggregates": [],
                "areaAverages": [{"areaCode": a, "price": 1} for a in ("SE3", "FI")],
                "areaStates": [{"state": "Final"}],
            }
        }

    def _energyzero(self, url, _):
        day = date.strptime(url.query["date"], "%d-%m-%Y")
        rates = self._slots(day, 15 if "QUARTER" in url.query["interval"] else 60)
        if not rates or "GAS" in url.query["energyType"]:
            return {"status": 404, "json": {}}
        extras = {"base": -1, "base_with_vat": 0, "all_in": 2, "all_in_with_vat": 1}
        return {
            "json": {
                stream: [
                    {
                        "start": _zulu(rate.start),
                        "end": _zulu(rate.end),
                        "price": {"value": rate.value + extra},
                    }
                    for rate in rates
                ]
                for stream, extra in extras.items()
            }
        }

    def _easyenergy(self, url, _):
        rates = self._slots(date.fromisoformat(url.query["start"]), 60)
        others = ("price", "energyTax", "purchasePrice", "invoicePrice", "average")
        rows = [
            dict.fromkeys((*others, "averageInc"), 9)
            | {"from": _zulu(rate.start), "until": _zulu(rate.end)}
            | {"priceIncVat": rate.value, "unit": "kWh", "granularity": "hour"}
            for rate in rates
            if url.query["type"] == "electricity"
        ]
        return {"json": {"prices": rows}}

    def _omie(self, url, _):
        if not (rates := self._slots(date.strptime(url.path[-14:-4], "%d_%m_%Y"))):
            return {"status": 404}
        prices = "Precio marginal en el sistema {} (EUR/MWh);{}"
        lines = [
            *("OMIE", "", ";H1Q1"),
            prices.format("español", ";".join(_comma(r.value + 1) for r in rates)),
            prices.format("portugués", ";".join(_comma(r.value) for r in rates)),
            "Potencia total con bilaterales del mercado Ibérico (MW)",
            "Potencia total del mercado Ibérico (MW)",
            "Exportación de España a Portugal (MW)",
            "Importación de España desde Portugal (MW)",
            *(
                f"Potencia total de {trade} sistema {system} (MW)"
                for trade in ("compra", "venta")
                for system in ("español", "portugués")
            ),
        ]
        return {"response": "\n".join(lines).encode("iso-8859-1")}

    def _pvpc_hourly_pricing(self, url, _):
        day = date.fromisoformat(url.query["date"])
        rows = [
            {"Dia": day.strftime("%d/%m/%Y"), "PCB": _comma(rate.value)}
            for rate in self._slots(day, 60)
        ]
        return {"json": {"PVPC": rows}} if rows else {"status": 404}

    def _log_in_to_tibber(self):
        # Tibber also writes its consumption into the recorder, which is not our matter.
        self.hass.config.components.add("recorder")
        self._monkeypatch.setattr(
            "homeassistant.components.tibber.coordinator"
            ".TibberDataCoordinator._async_update_data",
            AsyncMock(return_value=None),
        )
        # The mocked session has no user agent, and the library insists on one.
        from tibber import Tibber

        self._monkeypatch.setattr("tibber.Tibber", partial(Tibber, user_agent="test"))
        config_entry_oauth2_flow.async_register_implementation(
            self.hass, "tibber", Mock(domain="test")
        )

    def _tibber(self, url, data):
        if url.path.endswith("/homes"):
            return {"json": {"homes": []}}
        name = "Cabin" if "cabin-id" in data["query"] else "House"
        today = dt_util.now(CET).date()
        prices = {
            key: [
                {
                    "startsAt": rate.start.astimezone(CET).isoformat(),
                    "total": rate.value + (name == "Cabin"),
                }
                for rate in self._slots(day)
            ]
            for key, day in (("today", today), ("tomorrow", today + DAY))
        }
        viewer = {
            "name": "Owner",
            "userId": "owner",
            "homes": [
                {"id": home, "subscriptions": [{"status": "running"}]}
                for home in ("cabin-id", "house-id")
            ],
            "home": {
                "appNickname": name,
                "address": {"address1": name},
                "features": {"realTimeConsumptionEnabled": False},
                "meteringPointData": {
                    "gridCompany": "",
                    "estimatedAnnualConsumption": 1,
                },
                "currentSubscription": {
                    "status": "running",
                    "priceInfo": prices | {"current": {"currency": "EUR"}},
                },
            },
        }
        return {"json": {"data": {"viewer": viewer}}}


def amber_intervals(rates):
    """Return what Amber's client makes of the present slot and those after it."""
    from amberelectric.models import CurrentInterval, ForecastInterval, Interval

    def interval(rate, channel, cents):
        present = rate is rates[0]
        fields = {
            "type": "CurrentInterval" if present else "ForecastInterval",
            "duration": 30,
            "spot_per_kwh": 1,
            "per_kwh": cents,
            "var_date": rate.start.date(),
            "nem_time": rate.end,
            "start_time": datetime.replace(rate.start, second=1),
            "end_time": rate.end,
            "renewables": 50,
            "channel_type": channel,
            "spike_status": "none",
            "descriptor": "low",
        }
        if present:
            return Interval(CurrentInterval(**fields, estimate=True))
        return Interval(ForecastInterval(**fields))

    return [
        interval(rate, channel, rate.value * 100 + extra)
        for channel, extra in (("feedIn", -7), ("general", 0), ("controlledLoad", 100))
        for rate in rates
    ]


_ENTRIES = {
    "nordpool": {"areas": ["SE3", "FI"], "currency": "EUR"},
    "pvpc_hourly_pricing": {"tariff": "2.0TD", "power": 4.6, "power_p3": 4.6},
    "tibber": {
        "auth_implementation": "test",
        "token": {"access_token": "test", "expires_at": 4e9},
    },
}
