// Builds the pool view from the registries, out of built-in cards.
//
// Names come from users, so they go only into fields that are shown as plain text, and
// never into a Markdown card, which would run them as templates.

import { LAYOUTS, POOL, UNIT, plainLayout } from "./layouts.js";
import { wordsFor } from "./words.js";

const DOMAIN = "pool_modbus";
const PROBLEM = "binary_sensor.problem";
// Of a section's twelve columns.
const HALF = 6;
// The letters that fit on a half-width tile of a phone that is 360 pixels wide.
const HALF_TILE_LETTERS = 13;
const OWN_NAME = { type: "entity" };

/** Return our devices, each with the entities that may be shown, ordered by name. */
function findDevices(config, hass) {
  const found = new Map();
  for (const entry of Object.values(hass.entities)) {
    const device = hass.devices[entry.device_id];
    if (entry.platform !== DOMAIN || entry.hidden || !device) continue;
    if (!found.has(device.id)) {
      const parent = hass.devices[device.via_device_id];
      found.set(device.id, {
        id: device.id,
        name: device.name_by_user || device.name,
        parent: parent?.id,
        area: device.area_id ?? parent?.area_id,
        entities: [],
      });
    }
    const key = `${entry.entity_id.split(".")[0]}.${entry.translation_key}`;
    found.get(device.id).entities.push({ id: entry.entity_id, key, category: entry.entity_category });
  }
  const collator = new Intl.Collator(hass.language, { numeric: true });
  return [...found.values()]
    .filter((device) => !config.area || device.area === config.area)
    .sort((a, b) => collator.compare(a.name, b.name));
}

function layoutOf(device) {
  const marked = LAYOUTS.find(({ marks }) => device.entities.some(({ key }) => marks.includes(key)));
  if (marked) return marked;
  const everyday = device.entities.filter(
    ({ key, category }) => !category && key !== PROBLEM && !key.startsWith("event."),
  );
  return plainLayout([...new Set(everyday.map(({ key }) => key))]);
}

const isState = (entity, state) => ({ condition: "state", entity, state });

function buttonCard(entity, text) {
  return {
    type: "button",
    entity,
    name: OWN_NAME,
    icon_height: "32px",
    tap_action: {
      action: "perform-action",
      perform_action: "button.press",
      target: { entity_id: entity },
      confirmation: { text },
    },
    grid_options: { columns: HALF, rows: 2 },
  };
}

function tileCard(entity, row, hass) {
  const state = hass.states[entity];
  const short = state && hass.formatEntityName(state, OWN_NAME).length <= HALF_TILE_LETTERS;
  const card = {
    type: "tile",
    entity,
    name: OWN_NAME,
    grid_options: { columns: short && !row.wide ? HALF : "full" },
  };
  if (row.features) card.features = row.features;
  if (row.inline && short) card.features_position = "inline";
  if (row.trend && hass.config.components.includes("history")) {
    card.features = [{ type: "trend-graph" }];
  }
  if (row.hiddenAt) card.visibility = [{ condition: "state", entity, state_not: row.hiddenAt }];
  return card;
}

/** Widen each half-width card that has no neighbour of its own height. */
function closeGaps(cards) {
  const shape = (card) => card?.grid_options.columns === HALF && `${card.type} ${!card.features}`;
  for (let i = 0; i < cards.length; i++) {
    if (shape(cards[i]) && shape(cards[i]) === shape(cards[i + 1])) i++;
    else cards[i].grid_options.columns = "full";
  }
  return cards;
}

function rowCards(device, row, hass) {
  const words = wordsFor(hass.language);
  const cards = device.entities
    .filter(({ key }) => key === row.key)
    .map(({ id }) => (row.confirm ? buttonCard(id, words[row.confirm]) : tileCard(id, row, hass)));
  // Each chemical has a switch and a state, registered in the same order.
  const below = row.below ? rowCards(device, row.below, hass) : [];
  return [...cards.flatMap((card) => [card, ...below.splice(0, 1)]), ...below];
}

function deviceCards(device, layout, hass, title = device.name) {
  const cards = layout.rows.flatMap((row) => rowCards(device, row, hass));
  if (!cards.length) return [];
  const heading = { type: "heading", heading: title, icon: layout.icon };
  if (layout === UNIT) heading.heading_style = "subtitle";
  // Only administrators may open a device's page.
  if (hass.user?.is_admin) {
    heading.tap_action = { action: "navigate", navigation_path: `/config/devices/device/${device.id}` };
  }
  return [heading, ...closeGaps(cards)];
}

/** Return the names of all alarms in the user's language, by their keys. */
async function alarmNames(hass) {
  const prefix = `component.${DOMAIN}.entity.${PROBLEM}.state_attributes.alarms.state.`;
  const { resources } = await hass.callWS({
    type: "frontend/get_translations",
    language: hass.language,
    category: "entity",
    integration: DOMAIN,
  });
  return Object.fromEntries(
    Object.entries(resources)
      .filter(([key]) => key.startsWith(prefix))
      .map(([key, name]) => [key.slice(prefix.length), name]),
  );
}

/** Return a template that lists an entity's alarms. A tile would cut the list short. */
const alarmList = (entity, names) =>
  `{% set names = ${JSON.stringify(names)} %}` +
  `{% for alarm in state_attr("${entity}", "alarms") or [] %}\n` +
  "- {{ names.get(alarm, alarm) }}{% endfor %}";

function alarmCards(devices, words, names) {
  const problems = devices.flatMap(({ name, entities }) =>
    entities.filter(({ key }) => key === PROBLEM).map(({ id }) => ({ entity: id, name })),
  );
  if (!problems.length) return [];
  return [
    { type: "heading", heading: words.alarms, icon: "mdi:bell-outline" },
    {
      type: "markdown",
      content: words.noAlarms,
      visibility: problems.map(({ entity }) => isState(entity, "off")),
    },
    ...problems.flatMap(({ entity, name }) => [
      // A device that is silent may have an alarm, so it is listed too.
      {
        type: "tile",
        entity,
        name,
        color: "red",
        grid_options: { columns: "full" },
        visibility: [{ condition: "state", entity, state_not: "off" }],
      },
      { type: "markdown", content: alarmList(entity, names), visibility: [isState(entity, "on")] },
    ]),
  ];
}

function emptyCards(words, hass) {
  const heading = { type: "heading", heading: words.empty, icon: POOL.icon };
  if (!hass.user?.is_admin) return [heading];
  const path = `/config/integrations/dashboard/add?domain=${DOMAIN}`;
  return [
    heading,
    {
      type: "button",
      name: words.addDevice,
      icon: "mdi:plus",
      tap_action: { action: "navigate", navigation_path: path },
      grid_options: { columns: "full", rows: 2 },
    },
  ];
}

/** Return a sections view: the pools and the alarms first, then a section for each device. */
export async function buildView(config, hass) {
  const names = await alarmNames(hass);
  const words = wordsFor(hass.language);
  const devices = findDevices(config, hass);
  const unitsOf = ({ id }) => devices.filter(({ parent }) => parent === id);
  const units = new Set(devices.flatMap(unitsOf));
  const rank = ({ layout }) => (LAYOUTS.includes(layout) ? LAYOUTS.indexOf(layout) : LAYOUTS.length);
  const groups = devices
    .filter((device) => !units.has(device))
    .map((device) => {
      const layout = layoutOf(device);
      const cards = [
        ...deviceCards(device, layout, hass),
        ...unitsOf(device).flatMap((unit) => deviceCards(unit, UNIT, hass)),
      ];
      return { device, layout, cards };
    })
    .sort((a, b) => rank(a) - rank(b));
  const pools = groups.filter(({ layout }) => layout === POOL);
  const sections = [
    [...pools.flatMap(({ cards }) => cards), ...alarmCards(devices, words, names)],
    ...POOL.parts.map((part) =>
      pools.flatMap(({ device }) => {
        const title = pools.length > 1 ? `${device.name}: ${words[part.title]}` : words[part.title];
        return deviceCards(device, part, hass, title);
      }),
    ),
    ...groups.filter(({ layout }) => layout !== POOL).map(({ cards }) => cards),
  ].filter((cards) => cards.length);
  if (!sections.length) sections.push(emptyCards(words, hass));
  return {
    type: "sections",
    max_columns: 3,
    sections: sections.map((cards) => ({ type: "grid", cards })),
  };
}
