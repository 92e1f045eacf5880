// Finds our devices in the registries.

/** @import {Hass} from "./types.js" */
/** @import {Layout} from "./layouts.js" */

import { DOMAIN } from "./format.js";
import { LAYOUTS } from "./layouts.js";

/**
 * @typedef {{id: string, key: string, category?: string}} Entity
 * @typedef {object} Device
 * @property {string} id
 * @property {string} name
 * @property {string | undefined} parent
 * @property {Entity[]} entities Those that may be shown.
 * @property {Layout} layout
 */

export const PROBLEM = "binary_sensor.problem";

/** @type {(device: Device | undefined, key: string) => string | undefined} */
export const entityOf = (device, key) => device?.entities.find((each) => each.key === key)?.id;

/**
 * A device that nothing marks gets a tile for each everyday entity.
 * @param {Entity[]} entities
 * @returns {Layout}
 */
function layoutOf(entities) {
  const everyday = entities.filter(
    ({ key, category }) => !category && key !== PROBLEM && !key.startsWith("event."),
  );
  const rows = [...new Set(everyday.map(({ key }) => key))].map((key) => ({ key }));
  const marked = LAYOUTS.find(({ marks }) => entities.some(({ key }) => marks.includes(key)));
  return marked ?? { icon: "mdi:chip", marks: [], rows };
}

/**
 * Return the devices by kind, and then by name.
 * @param {Hass} hass
 * @param {string} [area]
 * @returns {Device[]}
 */
export function findDevices(hass, area) {
  /** @type {Map<string, Entity[]>} */
  const found = new Map();
  for (const entry of Object.values(hass.entities)) {
    if (entry.platform !== DOMAIN || entry.hidden || !entry.device_id) continue;
    const key = `${entry.entity_id.split(".")[0]}.${entry.translation_key}`;
    const entities = found.get(entry.device_id) ?? [];
    entities.push({ id: entry.entity_id, key, category: entry.entity_category });
    found.set(entry.device_id, entities);
  }
  const collator = new Intl.Collator(hass.language, { numeric: true });
  /** @param {Device} device */
  const rank = ({ layout }) =>
    LAYOUTS.includes(layout) ? LAYOUTS.indexOf(layout) : LAYOUTS.length;
  return [...found]
    .flatMap(([id, entities]) => {
      const device = hass.devices[id];
      const parent = hass.devices[device?.via_device_id ?? ""];
      if (!device || (area && (device.area_id ?? parent?.area_id) !== area)) return [];
      const name = device.name_by_user || device.name;
      return { id, name, parent: parent?.id, entities, layout: layoutOf(entities) };
    })
    .sort((a, b) => rank(a) - rank(b) || collator.compare(a.name, b.name));
}
