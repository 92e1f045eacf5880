// `custom:pool-modbus-card`: asks for the picture, and keeps it up to date.

/** @import {Day, Hass, Page, Picture} from "./types.js" */

import { chart } from "./chart.js";
import { html, patch } from "./dom.js";
import { drawing } from "./drawing.js";
import { DOMAIN } from "./format.js";
import { partsOf, story } from "./story.js";
import { STYLES } from "./styles.js";
import { pageWords, wordsFor } from "./words.js";

const TAG = "pool-modbus-card";
// Milliseconds. Asking, unlike a subscription, needs no mending after a restart or a reload.
const ASK_EVERY = 3000;
const DAY_LASTS = 30_000;

class PoolCard extends HTMLElement {
  /** @type {Hass | undefined} */
  #hass;
  /** @type {string | undefined} */
  #device;
  /** @type {Picture | null | undefined} Undefined until the first answer. */
  #picture;
  /** @type {{day: Day | null, story: string, at: number} | undefined} */
  #plan;
  /** @type {unknown[]} What the elements were built from. */
  #drawn = [];
  #asking = false;
  #askAgain = false;
  #timer = 0;
  #card = html("ha-card", {});

  static getStubConfig = () => ({});

  static getConfigForm = () => ({
    schema: [{ name: "device_id", selector: { device: { filter: { integration: DOMAIN } } } }],
    computeLabel: () => pageWords().pool,
    computeHelper: () => pageWords().whichPool,
  });

  constructor() {
    super();
    this.attachShadow({ mode: "open" }).append(html("style", {}, STYLES), this.#card);
    this.#card.addEventListener("click", ({ target }) => {
      const button = target instanceof Element ? target.closest("[data-entity]") : null;
      if (!button) return;
      const detail = { entityId: button.getAttribute("data-entity") };
      this.dispatchEvent(
        new CustomEvent("hass-more-info", { detail, bubbles: true, composed: true }),
      );
    });
  }

  /** @param {{device_id?: string}} config */
  setConfig(config) {
    this.#device = config.device_id || undefined;
    this.#plan = undefined;
    this.#ask();
  }

  /** @param {Hass} hass */
  set hass(hass) {
    const [before, picture] = [this.#hass, this.#picture];
    const telling = picture ? [...picture.telling, ...partsOf(picture).map((p) => p.entity)] : [];
    this.#hass = hass;
    if (!before || telling.some((id) => id && before.states[id] !== hass.states[id])) this.#ask();
    this.#draw();
  }

  getCardSize = () => 7;

  getGridOptions = () => ({ columns: 12, min_columns: 9 });

  connectedCallback() {
    this.#timer = window.setInterval(() => document.hidden || this.#ask(), ASK_EVERY);
    this.#ask();
  }

  disconnectedCallback() {
    window.clearInterval(this.#timer);
  }

  async #ask() {
    const hass = this.#hass;
    this.#askAgain = this.#asking;
    if (!hass || !this.isConnected || this.#asking) return;
    this.#asking = true;
    try {
      /** @type {Picture | null} */
      const picture = await hass.callWS({ type: `${DOMAIN}/picture`, device_id: this.#device });
      if (picture?.story.issues.length) await hass.loadBackendTranslation("issues", DOMAIN);
      this.#picture = picture;
      this.#draw();
      await this.#askForDay(
        hass,
        JSON.stringify([picture?.story, picture?.telling.map((id) => hass.states[id]?.state)]),
      );
    } catch {
      // An old picture would show water that may have stopped.
      this.#picture = null;
    }
    this.#asking = false;
    this.#draw();
    if (this.#askAgain) this.#ask();
  }

  /**
   * @param {Hass} hass
   * @param {string} story Whatever changes it is likely to change the plan.
   */
  async #askForDay(hass, story) {
    if (this.#plan?.story === story && Date.now() < this.#plan.at + DAY_LASTS) return;
    /** @type {Promise<Day | null>} */
    const answer = hass.callWS({ type: `${DOMAIN}/day`, device_id: this.#device });
    this.#plan = { day: await answer.catch(() => null), story, at: Date.now() };
  }

  #draw() {
    const [hass, picture, day] = [this.#hass, this.#picture, this.#plan?.day];
    if (!hass || picture === undefined) return;
    const shown = picture
      ? [...Object.values(picture.entities), ...partsOf(picture).map((part) => part.reading)]
      : [];
    // Home Assistant hands over a new `hass` for every change in the home.
    const from = [JSON.stringify(picture), day, hass.locale, hass.localize, hass.formatEntityState];
    const drawn = [...from, ...shown.map((entity) => hass.states[entity ?? ""])];
    if (drawn.every((each, i) => each === this.#drawn[i])) return;
    this.#drawn = drawn;
    const parts = picture
      ? [story(hass, picture), drawing(hass, picture), ...(day ? [chart(hass, picture, day)] : [])]
      : [html("p", { role: "status" }, wordsFor(hass.language).nothingRuns)];
    patch(this.#card, parts);
  }
}

customElements.define(TAG, PoolCard);

const page = /** @type {Page} */ (window);
page.customCards ??= [];
page.customCards.push({
  type: TAG,
  name: "Pool Modbus",
  preview: true,
  get description() {
    return pageWords().cardDescription;
  },
  /** @type {(hass: Hass, entity: string) => object | null} */
  getEntitySuggestion(hass, entity) {
    const { platform, device_id } = hass.entities[entity] ?? {};
    return platform === DOMAIN ? { config: { type: `custom:${TAG}`, device_id } } : null;
  },
});
