// The card's words: what is happening, why, until when, and what is in the way.

/** @import {Hass, Part, Picture} from "./types.js" */

import { html, opener } from "./dom.js";
import { DOMAIN, moment, stateWords } from "./format.js";
import { wordsFor } from "./words.js";

/** A part's short word says all there is to say of these. */
export const PLAIN_STATES = ["running", "off", "starting", "stopping", "running_on"];
export const FAULTS = ["unreachable", "stalled", "no_flow", "valve_fault", "valve_unreachable"];

/** @param {Picture} picture */
export const partsOf = ({ pump, valve, heater, dosers }) =>
  [pump, valve, heater, ...dosers].filter((part) => part !== null);

/**
 * @param {Hass} hass
 * @param {Picture} picture
 * @param {string} headline Is not said twice.
 */
function reason(hass, { story }, headline) {
  const words = wordsFor(hass.language);
  /** @type {Record<string, string | undefined>} */
  const whys = words.why;
  const sentences = [
    story.activity !== "idle" && stateWords(hass, "activity", story.activity),
    whys[story.why ?? ""],
  ].filter(Boolean);
  if (sentences.length && story.until) {
    sentences.push(words.until.replace("{time}", moment(hass, story.until)));
  }
  return sentences.filter((sentence) => sentence !== headline).join(" · ");
}

/**
 * Return a line for each trouble and each wait, naming all who share it.
 * @param {Hass} hass
 * @param {Picture} picture
 */
function remarks(hass, picture) {
  /** @type {Map<string, {names: string[], fault: boolean}>} */
  const lines = new Map();
  /** @type {(part: Part, text: string, fault: boolean) => void} */
  const add = ({ name }, text, fault) => {
    lines.set(text, { names: [...(lines.get(text)?.names ?? []), name], fault });
  };
  for (const part of partsOf(picture)) {
    if (part.alarm) add(part, wordsFor(hass.language).alarm, true);
    if (PLAIN_STATES.includes(part.state)) continue;
    add(part, stateWords(hass, "filtration_state", part.state), FAULTS.includes(part.state));
  }
  return [
    ...picture.story.issues.map(([key, placeholders]) => {
      const title = hass.localize(`component.${DOMAIN}.issues.${key}.title`, placeholders);
      const link = hass.user?.is_admin && html("a", { href: "/config/repairs" }, title);
      return html("p", { class: "fault" }, link || title);
    }),
    ...[...lines].map(([text, { names, fault }]) =>
      html("p", { class: fault ? "fault" : "wait" }, `${names.join(", ")} – ${text}`),
    ),
  ];
}

/**
 * @param {Hass} hass
 * @param {Picture} picture
 */
export function story(hass, picture) {
  const { status } = picture.story;
  const headline = status ? stateWords(hass, "status", status) : wordsFor(hass.language).noStatus;
  return html(
    "div",
    { class: "story", role: "status", "aria-atomic": "false" },
    opener(
      picture.entities.status,
      { class: "headline" },
      html("strong", {}, headline),
      html("span", {}, picture.name),
    ),
    html("p", {}, reason(hass, picture, headline)),
    ...remarks(hass, picture),
  );
}
