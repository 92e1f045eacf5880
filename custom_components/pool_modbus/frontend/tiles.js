// Turns a layout's rows into Home Assistant's own cards.
//
// Names come from users, so they go only into fields that are shown as plain text, and
// never into a Markdown card, which would run them as templates.

/** @import {Card, Hass} from "./types.js" */
/** @import {Device} from "./devices.js" */
/** @import {Row} from "./layouts.js" */

import { DOMAIN, NO_VALUE } from "./format.js";
import { wordsFor } from "./words.js";

// Of a section's twelve columns.
export const HALF = 6;
// The letters that fit on a half-width tile of a phone that is 360 pixels wide.
const HALF_TILE_LETTERS = 13;
const OWN_NAME = { type: "entity" };
// A pump moves 200 to 400 litres a minute: a splash, or a few centimetres of a pool.
const DRAIN_MINUTES = [1, 5];

/** @type {(label: string, wide?: boolean) => Card["grid_options"]} */
const width = (label, wide) => ({
  columns: wide || label.length > HALF_TILE_LETTERS ? "full" : HALF,
});

/**
 * @param {string} label
 * @param {string} icon
 * @param {object} tap_action
 * @param {string} [description]
 * @returns {Card}
 */
export const shortcut = (label, icon, tap_action, description) => ({
  type: "shortcut",
  label,
  description,
  icon,
  tap_action,
  grid_options: width(label),
});

/**
 * @param {string} action
 * @param {object} data
 * @param {string} [question] Asked first.
 */
export const perform = (action, data, question) => ({
  action: "perform-action",
  perform_action: action,
  data,
  confirmation: question ? { text: question } : undefined,
});

/**
 * @param {Hass} hass
 * @param {Device} valve
 */
function rinseAndDrains(hass, { id: device_id }) {
  const words = wordsFor(hass.language);
  const minutes = new Intl.NumberFormat(hass.language, {
    style: "unit",
    unit: "minute",
    unitDisplay: "long",
  });
  const drains = DRAIN_MINUTES.map((count) => {
    const time = minutes.format(count);
    const question = words.confirmDrain.replace("{time}", time);
    const action = perform(`${DOMAIN}.waste`, { device_id, duration: count * 60 }, question);
    return { ...shortcut(words.drain, "mdi:water-minus", action, time), color: "orange" };
  });
  const rinse = perform(`${DOMAIN}.rinse`, { device_id }, words.confirmRinse);
  return [shortcut(words.rinse, "mdi:shower-head", rinse), ...drains];
}

/**
 * @param {Hass} hass
 * @param {string} entity
 * @param {Row} row
 * @returns {Card[]}
 */
function tile(hass, entity, row) {
  // The registry's name: `formatEntityName` is a stand-in until a page has fully loaded.
  const name = hass.entities[entity]?.name ?? "";
  /** @type {Card} */
  const card = { type: "tile", entity, name: OWN_NAME, grid_options: width(name, row.wide) };
  if (row.features) card.features = row.features;
  if (row.inline && name.length <= HALF_TILE_LETTERS) card.features_position = "inline";
  if (row.trend && hass.config.components.includes("history")) {
    card.features = [{ type: "trend-graph" }];
  }
  if (row.ifKnown) card.visibility = [{ condition: "state", entity, state_not: NO_VALUE }];
  if (row.confirm) {
    const question = wordsFor(hass.language)[row.confirm];
    card.tap_action = perform("button.press", { entity_id: entity }, question);
    // Left alone, a tap on a button's icon presses it without asking.
    card.icon_tap_action = { action: "none" };
    card.hide_state = true;
    card.color = "primary";
  }
  if (!row.idle) return [card];
  const unknown = [{ condition: "state", entity, state: "unknown" }];
  return [
    { ...card, visibility: [{ condition: "not", conditions: unknown }] },
    { ...card, features: undefined, hide_state: true, visibility: unknown },
  ];
}

/**
 * @param {Hass} hass
 * @param {Device | undefined} device
 * @param {Row[]} [rows]
 */
export const tiles = (hass, device, rows = []) =>
  rows.flatMap((row) =>
    (device?.entities ?? [])
      .filter(({ key }) => key === row.key)
      .flatMap(({ id }) => [
        ...tile(hass, id, row),
        ...(device && row.drains ? rinseAndDrains(hass, device) : []),
      ]),
  );

/**
 * Widen each half-width card that has no neighbour of its own height.
 * @param {Card[]} cards
 */
export function closeGaps(cards) {
  /** @param {Card} [card] */
  const shape = (card) => card?.grid_options?.columns === HALF && (card.features ? "tall" : "low");
  for (let i = 0; i < cards.length; i++) {
    const card = cards[i];
    if (shape(card) && shape(card) === shape(cards[i + 1])) i++;
    else if (card) card.grid_options = { columns: "full" };
  }
  return cards;
}

/**
 * Return cards under a heading, or nothing if there are none.
 * @param {Card} heading
 * @param {Card[]} cards
 */
export const under = (heading, cards) => (cards.length ? [heading, ...cards] : []);

/**
 * @param {Hass} hass
 * @param {Device} device
 * @param {boolean} [minor]
 * @returns {Card}
 */
export function deviceHeading(hass, { id, name, layout }, minor) {
  const style = minor ? { heading_style: "subtitle" } : { icon: layout.icon };
  const tap_action = { action: "navigate", navigation_path: `/config/devices/device/${id}` };
  // Only administrators may open a device's page.
  return { type: "heading", heading: name, ...style, ...(hass.user?.is_admin && { tap_action }) };
}
