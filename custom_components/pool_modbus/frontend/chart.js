// The next 24 hours: the pump's speed as bars, heating as a band, the price as a line.

/** @import {Day, Hass, Picture, Stretch} from "./types.js" */

import { html, opener, svg } from "./dom.js";
import { clock, numbers, timeZone } from "./format.js";
import { wordsFor } from "./words.js";

const QUARTER_HOUR = 15 * 60 * 1000;
// Of a height of 100.
const [FLOOR, BAND] = [100, 12];

/**
 * Return the times at which something runs, whatever its speed.
 * @param {Hass} hass
 * @param {Day} day
 * @param {Stretch[]} stretches
 */
function runs(hass, day, stretches) {
  const starts = stretches.filter(([start], i) => start !== stretches[i - 1]?.[1]);
  const ends = stretches.filter(([, end], i) => end !== stretches[i + 1]?.[0]);
  if (starts[0]?.[0] === day.start && ends[0]?.[1] === day.end)
    return wordsFor(hass.language).allDay;
  const time = clock(hass);
  return starts
    .map(([start], i) => [start, ends[i]?.[1] ?? start].map((t) => time.format(new Date(t))))
    .map((times) => times.join("–"))
    .join(", ");
}

/**
 * Return the full hours of the display's zone that are a multiple of six.
 * @param {Hass} hass
 * @param {Day} day
 */
function ticks(hass, day) {
  const plain = new Intl.DateTimeFormat("en-GB", { timeStyle: "short", timeZone: timeZone(hass) });
  const first = Math.ceil(Date.parse(day.start) / QUARTER_HOUR) * QUARTER_HOUR;
  return Array.from({ length: 96 }, (_, i) => first + i * QUARTER_HOUR).filter((time) =>
    /^(00|06|12|18):00/.test(plain.format(time)),
  );
}

/**
 * @param {Hass} hass
 * @param {number} low
 * @param {number} high
 */
function priceRange(hass, low, high) {
  const number = numbers(hass, { maximumSignificantDigits: 3 });
  const both = new Set([low, high].map((price) => number.format(price)));
  return `${[...both].join(" … ")} ${hass.config.currency}/kWh`;
}

/**
 * @param {Hass} hass
 * @param {Picture} picture
 * @param {Day} day
 */
export function chart(hass, picture, day) {
  const words = wordsFor(hass.language);
  const [start, end] = [Date.parse(day.start), Date.parse(day.end)];
  /** @param {string | number} time */
  const x = (time) => (100 * (new Date(time).getTime() - start)) / (end - start);
  /** @type {(name: string, stretches: Stretch[], height: (value: number) => number) => Element} */
  const bars = (name, stretches, height) => {
    const d = stretches.map(([a, b, v]) => `M${x(a)} ${FLOOR}v${-height(v)}H${x(b)}V${FLOOR}z`);
    return svg("path", { class: name, d: d.join("") });
  };
  const fastest = Math.max(100, ...day.pump.map(([, , speed]) => speed));
  const prices = day.prices.map(([, , price]) => price);
  const [low, high] = [Math.min(...prices), Math.max(...prices)];
  const line = day.prices.map(([a, b, price], i) => {
    const y = high > low ? 84 - (78 * (price - low)) / (high - low) : 45;
    return `${a === day.prices[i - 1]?.[1] ? "L" : "M"}${x(a)} ${y}H${x(b)}`;
  });
  const keys = [
    { name: "speed", label: words.pump, text: runs(hass, day, day.pump) },
    { name: "heat", label: words.heats, text: runs(hass, day, day.heat) },
    { name: "price", label: words.price, text: prices.length && priceRange(hass, low, high) },
  ].filter(({ text }) => text);
  const idle = !(day.pump.length || day.heat.length) && words.nothingPlanned;
  // No plan knows when a frost will end.
  const note = picture.story.status === "frost_protection" ? words.runsInFrost : idle;
  const spoken = [words.nextDay, note, ...keys.map(({ label, text }) => `${label}: ${text}`)];
  const hour = clock(hass).resolvedOptions().hour12
    ? clock(hass, { minute: undefined })
    : clock(hass);
  return opener(
    picture.entities.plan,
    { class: "day", "aria-label": spoken.filter(Boolean).join(". ") },
    html(
      "span",
      { class: "legend" },
      html("span", { class: "title" }, words.nextDay),
      ...keys.map(({ name, label, text }) =>
        html("span", { class: `key ${name}` }, name === "price" ? String(text) : label),
      ),
      note && html("span", {}, note),
    ),
    keys.length > 0 &&
      svg(
        "svg",
        { viewBox: "0 0 100 100", preserveAspectRatio: "none" },
        bars("speed", day.pump, (speed) => (FLOOR * speed) / fastest),
        bars("heat", day.heat, () => BAND),
        svg("path", { class: "price", d: line.join("") }),
      ),
    keys.length > 0 &&
      html(
        "span",
        { class: "hours" },
        ...ticks(hass, day)
          // A label at the very edge would stick out of the card.
          .filter((tick) => x(tick) > 6 && x(tick) < 94)
          .map((tick) => html("span", { style: `left:${x(tick)}%` }, hour.format(tick))),
      ),
  );
}
