// The section of alarms, which is there only while there are some.

/** @import {Hass} from "./types.js" */
/** @import {Device} from "./devices.js" */

import { entityOf, PROBLEM } from "./devices.js";
import { DOMAIN } from "./format.js";
import { wordsFor } from "./words.js";

/**
 * Return the names of all alarms in the user's language, by their keys.
 * @param {Hass} hass
 */
async function alarmNames(hass) {
  const prefix = `component.${DOMAIN}.entity.${PROBLEM}.state_attributes.alarms.state.`;
  /** @type {{resources: Record<string, string>}} */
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

/**
 * Return a template that lists an entity's alarms. A tile would cut the list short.
 * @param {string} entity
 * @param {Record<string, string>} names
 */
const alarmList = (entity, names) =>
  `{% set names = ${JSON.stringify(names)} %}` +
  `{% for alarm in state_attr("${entity}", "alarms") or [] %}\n` +
  "- {{ names.get(alarm, alarm) }}{% endfor %}";

/**
 * A silent device may have an alarm, unless it is silent because its panel is in use.
 * @param {Device} device
 * @param {string} entity
 */
function troubled(device, entity) {
  const panel = entityOf(device, "switch.panel_access");
  const conditions = [{ condition: "state", entity, state_not: "off" }];
  if (panel) conditions.push({ condition: "state", entity: panel, state_not: "on" });
  return { condition: "and", conditions };
}

/**
 * @param {Hass} hass
 * @param {Device[]} devices
 */
export async function alarmSection(hass, devices) {
  const names = await alarmNames(hass);
  const problems = devices.flatMap((device) => {
    const entity = entityOf(device, PROBLEM);
    return entity ? { entity, name: device.name, shown: troubled(device, entity) } : [];
  });
  const cards = problems.flatMap(({ entity, name, shown }) => [
    { type: "tile", entity, name, color: "red", visibility: [shown] },
    {
      type: "markdown",
      content: alarmList(entity, names),
      visibility: [{ condition: "state", entity, state: "on" }],
    },
  ]);
  const heading = wordsFor(hass.language).alarms;
  return {
    cards: cards.length ? [{ type: "heading", heading, icon: "mdi:bell-outline" }, ...cards] : [],
    visibility: [{ condition: "or", conditions: problems.map(({ shown }) => shown) }],
  };
}
