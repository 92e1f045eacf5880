// Values as the user's profile wants them.

/** @import {Hass} from "./types.js" */

export const DOMAIN = "pool_modbus";
export const NO_VALUE = ["unknown", "unavailable"];

/**
 * Return the words for a state of one of our sensors.
 * @param {Hass} hass
 * @param {string} sensor
 * @param {string} state
 */
export const stateWords = (hass, sensor, state) =>
  hass.localize(`component.${DOMAIN}.entity.sensor.${sensor}.state.${state}`);

/**
 * Return an entity's value with its unit, if it has one.
 * @param {Hass} hass
 * @param {string | null | undefined} entity
 */
export function reading(hass, entity) {
  const state = hass.states[entity ?? ""];
  return state && !NO_VALUE.includes(state.state) ? hass.formatEntityState(state) : undefined;
}

/** @type {Record<string, string>} A language that writes numbers as each of the profile's formats. */
const WRITTEN_LIKE = {
  comma_decimal: "en",
  decimal_comma: "de",
  space_comma: "fr",
  quote_decimal: "de-CH",
  none: "en",
};

/**
 * @param {Hass} hass
 * @param {Intl.NumberFormatOptions} options
 */
export function numbers({ language, locale: { number_format: format } }, options) {
  const like = format === "system" ? undefined : (WRITTEN_LIKE[format] ?? language);
  return new Intl.NumberFormat(like, options);
}

/** @param {Hass} hass */
export const timeZone = (hass) =>
  hass.locale.time_zone === "server" ? hass.config.time_zone : undefined;

/**
 * @param {Hass} hass
 * @param {Intl.DateTimeFormatOptions} [more]
 */
export function clock(hass, more) {
  const format = hass.locale.time_format;
  /** @type {Record<string, "h12" | "h23">} */
  const cycles = { 12: "h12", 24: "h23" };
  const { hourCycle } = new Intl.DateTimeFormat(format === "system" ? undefined : hass.language, {
    hour: "numeric",
  }).resolvedOptions();
  return new Intl.DateTimeFormat(hass.language, {
    hour: "numeric",
    minute: "2-digit",
    hourCycle: cycles[format] ?? hourCycle,
    timeZone: timeZone(hass),
    ...more,
  });
}

/**
 * Return a time of day, with its weekday unless that is today.
 * @param {Hass} hass
 * @param {string} time
 */
export function moment(hass, time) {
  const [date, day] = [new Date(time), new Intl.DateTimeFormat("en", { timeZone: timeZone(hass) })];
  return clock(hass, day.format(date) === day.format() ? {} : { weekday: "short" }).format(date);
}
