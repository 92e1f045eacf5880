// Puts the view's sections in order: what is used every day first, counters and settings last.

/** @import {Card, Hass, Part, Picture} from "./types.js" */
/** @import {Device} from "./devices.js" */

import { alarmSection } from "./alarms.js";
import { entityOf, findDevices } from "./devices.js";
import { DOMAIN } from "./format.js";
import { CHEMICALS, PLAIN_FILTER, POOL, UNIT, WITH_MEMBER } from "./layouts.js";
import { partsOf } from "./story.js";
import { closeGaps, deviceHeading, HALF, perform, shortcut, tiles, under } from "./tiles.js";
import { wordsFor } from "./words.js";

/** @typedef {{device: Device, picture: Picture | null}} Pool */

const BOOST_SECONDS = 3600;
const SET_UP = {
  action: "navigate",
  navigation_path: `/config/integrations/dashboard/add?domain=${DOMAIN}`,
};

/** @type {(device_id?: string) => Card} */
const pictureCard = (device_id) => ({ type: "custom:pool-modbus-card", device_id });

/** @type {(heading: string, icon: string) => Card} */
const heading = (heading, icon) => ({ type: "heading", heading, icon });

/** @type {(hass: Hass, part: Part | null | undefined, device: Device) => boolean} */
const plays = (hass, part, { id }) => hass.entities[part?.entity ?? ""]?.device_id === id;

/**
 * Return a pool's temperature, Boost and Resume.
 * @param {Hass} hass
 * @param {Pool} pool
 */
function temperatureAndBoost(hass, { device, picture }) {
  const words = wordsFor(hass.language);
  /** @type {Card[]} */
  const cards = [];
  const entity = picture?.entities.temperature;
  if (entity && !hass.entities[entity]?.hidden) {
    cards.push({
      type: "tile",
      entity,
      name: words.temperature,
      tap_action: { action: "more-info", entity: picture.heater?.entity ?? entity },
      grid_options: { columns: HALF },
    });
  }
  const [device_id, state] = [device.id, entityOf(device, "sensor.filtration_state")];
  if (!state && !entityOf(device, "switch.filtration")) return cards;
  const boost = perform(`${DOMAIN}.boost`, { device_id, duration: BOOST_SECONDS });
  cards.push(shortcut(words.boost, "mdi:rocket-launch-outline", boost, words.oneHour));
  if (!state) return cards;
  const resume = perform(`${DOMAIN}.resume`, { device_id });
  cards.push({
    ...shortcut(words.resume, "mdi:play-circle-outline", resume, words.backToMode),
    grid_options: { columns: "full" },
    visibility: [{ condition: "state", entity: state, attribute: "wanted_by", state: "override" }],
  });
  return cards;
}

/**
 * Return what is used every day. To fit a phone it has no heading, and further chemicals come last.
 * @param {Hass} hass
 * @param {Pool} pool
 */
function controls(hass, pool) {
  const chemicals = tiles(hass, pool.device, CHEMICALS);
  return [
    ...tiles(hass, pool.device, POOL.rows),
    ...chemicals.slice(0, 1),
    ...temperatureAndBoost(hass, pool),
    ...chemicals.slice(1),
  ];
}

/**
 * Return a device's section, with its units and with what its pool says of it.
 * @param {Hass} hass
 * @param {Device} device
 * @param {Device[]} units
 * @param {Pool[]} pools
 */
function deviceCards(hass, device, units, pools) {
  const roles = /** @type {const} */ (["valve", "heater", "pump"]);
  const ofPools = pools.flatMap((pool) =>
    roles
      .filter((role) => plays(hass, pool.picture?.[role], device))
      .flatMap((role) => tiles(hass, pool.device, WITH_MEMBER[role])),
  );
  const pooled = pools.some(
    ({ picture }) => picture && partsOf(picture).some((part) => plays(hass, part, device)),
  );
  const rows = device.layout.rows.filter(({ inPool }) => (inPool ?? pooled) === pooled);
  const own = tiles(hass, device, rows);
  return [
    ...under(deviceHeading(hass, device), [...own, ...ofPools]),
    ...units.flatMap((unit) => under(deviceHeading(hass, unit, true), tiles(hass, unit, UNIT))),
  ];
}

/**
 * Return a picture of the devices, and for an administrator the way to a pool.
 * @param {Hass} hass
 */
function withoutPool(hass) {
  const words = wordsFor(hass.language);
  const offer = shortcut(words.addPool, POOL.icon, SET_UP, words.whyPool);
  return [pictureCard(), ...(hass.user?.is_admin ? [offer] : [])];
}

/**
 * Tell whether a section would leave a gap under its neighbours, unless it takes two rows.
 * @param {Card[]} cards
 */
const isTall = (cards) =>
  cards.filter((card) => card.features && !card.features_position).length > 2;

/** @param {Hass} hass */
function emptyCards(hass) {
  const words = wordsFor(hass.language);
  const add = hass.user?.is_admin ? [shortcut(words.addDevice, "mdi:plus", SET_UP)] : [];
  return [heading(words.empty, POOL.icon), ...add];
}

/**
 * @param {{area?: string}} config
 * @param {Hass} hass
 */
export async function buildView({ area }, hass) {
  const words = wordsFor(hass.language);
  const all = findDevices(hass, area);
  /** @param {Device} device */
  const unitsOf = ({ id }) => all.filter(({ parent }) => parent === id);
  const devices = all.filter(({ parent }) => !all.some(({ id }) => id === parent));
  /** @type {Pool[]} */
  const pools = await Promise.all(
    devices
      .filter(({ layout }) => layout === POOL)
      .map(async (device) => {
        /** @type {Promise<Picture | null>} */
        const answer = hass.callWS({ type: `${DOMAIN}/picture`, device_id: device.id });
        return { device, picture: await answer.catch(() => null) };
      }),
  );
  /** @type {(title: string, icon: string, kind: "counters" | "settings") => Card[]} */
  const gathered = (title, icon, kind) => {
    const groups = devices
      .map((device) => ({ device, cards: tiles(hass, device, device.layout[kind]) }))
      .filter(({ cards }) => cards.length);
    const named = groups.flatMap(({ device, cards }) =>
      groups.length > 1 ? under(deviceHeading(hass, device, true), cards) : cards,
    );
    return under(heading(title, icon), named);
  };
  const first = pools.flatMap((pool) => {
    const sections = [[pictureCard(pool.device.id)], controls(hass, pool)];
    // Only the card names its pool, so no controls may land under another's card.
    return pools.length > 1 ? [sections.flat()] : sections;
  });
  if (!devices.length) first.push(emptyCards(hass));
  else if (!pools.length) first.push(area ? [pictureCard(devices[0]?.id)] : withoutPool(hass));
  const rest = [
    ...devices
      .filter(({ layout }) => layout !== POOL)
      .map((device) => deviceCards(hass, device, unitsOf(device), pools)),
    ...pools
      .filter(({ picture }) => picture && !picture.valve)
      .map(({ device }) =>
        under(heading(words.filter, "mdi:air-filter"), tiles(hass, device, PLAIN_FILTER)),
      ),
    gathered(words.figures, "mdi:counter", "counters"),
    gathered(words.settings, "mdi:tune", "settings"),
  ];
  const sections = [
    ...first.map((cards) => ({ cards })),
    await alarmSection(hass, all),
    ...rest.map((cards) => ({ cards })),
  ];
  return {
    type: "sections",
    max_columns: 3,
    sections: sections
      .filter(({ cards }) => cards.length)
      .map((section) => ({ ...section, type: "grid", cards: closeGaps(section.cards) }))
      .map((section) => ({ ...section, row_span: isTall(section.cards) ? 2 : 1 })),
  };
}
