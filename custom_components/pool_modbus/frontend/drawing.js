// The plant: the pool above, and its equipment along the pipe in the water's order.

/** @import {Hass, Part, Picture} from "./types.js" */

import { html, opener, svg } from "./dom.js";
import { reading, stateWords } from "./format.js";
import { FAULTS, PLAIN_STATES } from "./story.js";
import { wordsFor } from "./words.js";

// Percent of the space between the basin and the middle of the equipment.
const [BASIN, DRAIN, PIPE] = [0, 28, 100];
const [LEFT, RIGHT] = [3, 97];

/** @type {(name: string, d: string) => Element} */
const path = (name, d) => svg("path", { class: name, d });
/** @type {(name: string, x: number, y: number, width: number, height: number, rx: number) => Element} */
const box = (name, x, y, width, height, rx) =>
  svg("rect", { class: name, x, y, width, height, rx });
const rotor = () => path("rotor", "M20 20q-7-2-4-9M20 20q2-7 9-4M20 20q7 2 4 9M20 20q-2 7-9 4");

/** @type {Record<"pump" | "filter" | "heater" | "dosing", (load: number) => Element[]>} */
const GLYPHS = {
  pump: () => [path("body", "M10 38l4-9h12l4 9z"), box("body", 5, 5, 30, 30, 15), rotor()],
  filter: (load) => [
    box("body", 15, 1, 10, 8, 2),
    box("body", 6, 7, 28, 31, 10),
    box("dirt", 11, 33 - 20 * load, 18, 20 * load, 2),
    path("mesh", "M12 17h16M12 23h16M12 29h16"),
  ],
  heater: () => [box("body", 3, 4, 34, 32, 5), path("mesh", "M9 38h4M27 38h4"), rotor()],
  dosing: () => [
    box("body", 16, 2, 8, 7, 1),
    box("body", 8, 8, 24, 29, 5),
    path("drop", "M20 14q6 8 6 11a6 6 0 0 1-12 0q0-3 6-11z"),
  ],
};

/**
 * Return a word or two that fit under a part.
 * @param {Hass} hass
 * @param {Part} part
 * @param {string} [working] The word for a part that works and has no reading.
 */
function shortState(hass, part, working) {
  const words = wordsFor(hass.language);
  if (part.position) return stateWords(hass, "position", part.position);
  if (part.working) return reading(hass, part.reading) ?? working ?? words.on;
  if (part.state === "unreachable") return words.silent;
  if (part.state === "panel_access") return words.atPanel;
  if (["off", "service", "shut_down"].includes(part.state)) return words.off;
  if (part.state === "starting") return words.starting;
  return [...PLAIN_STATES, "stalled"].includes(part.state) ? words.on : words.paused;
}

/**
 * @param {Hass} hass
 * @param {keyof typeof GLYPHS} kind
 * @param {Part} part
 * @param {string} label
 * @param {number} [load] From 0 to 1.
 */
function equipment(hass, kind, part, label, load = 0) {
  const words = wordsFor(hass.language);
  const state = shortState(hass, part, kind === "heater" ? words.heats : undefined);
  const fault = part.alarm || FAULTS.includes(part.state);
  const mark = svg(
    "g",
    { class: "mark" },
    box("", 26, 0, 14, 14, 7),
    path("", "M33 3.5v4M33 10.5v.1"),
  );
  return opener(
    part.entity,
    {
      class: `part ${kind}${part.working ? " working" : ""}`,
      title: part.name,
      "aria-label": [label, state, part.alarm && words.alarm].filter(Boolean).join(", "),
    },
    svg(
      "svg",
      { viewBox: "0 0 40 40", "aria-hidden": "true" },
      ...GLYPHS[kind](load),
      fault && mark,
    ),
    html("span", { class: "label" }, label),
    html("span", { class: "value" }, state),
  );
}

/**
 * Return what stands on the pipe: one of each kind of equipment.
 * @param {Hass} hass
 * @param {Picture} picture
 */
function onThePipe(hass, { pump, valve, heater, dosers: [doser], entities, route }) {
  const words = wordsFor(hass.language);
  const percent = Number(hass.states[entities.filter_load ?? ""]?.state) || 0;
  const load = Math.min(Math.max(percent / 100, 0), 1);
  const working = route === "pool" && valve?.position === "filtration";
  const filter = valve && equipment(hass, "filter", valve, words.filter, load);
  filter?.classList.toggle("working", working);
  return [
    pump && equipment(hass, "pump", pump, words.pump),
    filter,
    heater && equipment(hass, "heater", heater, words.heater),
    doser && equipment(hass, "dosing", doser, doser.name),
  ].filter(Boolean);
}

/**
 * @param {string} d
 * @param {boolean} wet
 */
const pipe = (d, wet) => svg("g", { class: wet && "wet" }, path("pipe", d), path("water", d));

/**
 * @param {Hass} hass
 * @param {Picture} picture
 */
function basin(hass, { entities }) {
  const words = wordsFor(hass.language);
  const figures = [
    [entities.temperature, words.water],
    [entities.flow, words.flow],
    [entities.filter_load, words.filterLoad],
  ].map(
    ([entity, label]) =>
      entity &&
      opener(
        entity,
        { "aria-label": `${label}, ${reading(hass, entity) ?? words.noValue}` },
        html("strong", {}, reading(hass, entity) ?? "–"),
        html("span", {}, label),
      ),
  );
  const plain = !figures.some(Boolean) && html("span", {}, words.pool);
  return html("div", { class: "basin" }, ...figures, plain);
}

/**
 * @param {Hass} hass
 * @param {Picture} picture
 */
export function drawing(hass, picture) {
  const { route, valve, pump, dosers } = picture;
  const words = wordsFor(hass.language);
  const row = onThePipe(hass, picture);
  const fork = valve ? ((pump ? 1.5 : 0.5) * 100) / row.length : 50;
  const [back, drains] = [route === "pool", route === "drain"];
  const pipes = svg(
    "svg",
    {
      class: "pipes",
      viewBox: "0 0 100 100",
      preserveAspectRatio: "none",
      role: "img",
      "aria-label": words.route[route ?? "unknown"],
    },
    pipe(`M${LEFT} ${BASIN}V${PIPE}H${fork}`, back || drains),
    pipe(`M${fork} ${PIPE}H${RIGHT}V${BASIN}`, back),
    valve && pipe(`M${fork} ${PIPE}V${DRAIN}h10`, drains),
  );
  // Without motion, the arrows alone show the direction.
  const arrows = [
    (back || drains) && html("i", { class: "arrow down", style: `left:${LEFT}%` }),
    back && html("i", { class: "arrow up", style: `left:${RIGHT}%` }),
  ];
  const drain = html(
    "span",
    {
      class: drains ? "drain wet" : "drain",
      style: `left:${fork + 10}%;top:${DRAIN}%`,
      "aria-hidden": "true",
    },
    words.toDrain,
  );
  const more = dosers.slice(1).map((part) => equipment(hass, "dosing", part, part.name));
  return html(
    "div",
    {},
    basin(hass, picture),
    html(
      "div",
      { class: "plant" },
      html("div", { class: "lines" }, pipes, valve && drain, ...arrows),
      html("div", { class: "row" }, ...row),
    ),
    html("div", { class: "more" }, ...more),
  );
}
