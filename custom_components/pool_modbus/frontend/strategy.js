// Registers the card, and `custom:pool-modbus` as a dashboard strategy and as a view strategy.
//
// The frontend waits only five seconds for a strategy's element, and loads this file
// on every page. So it imports the view only when that is needed.

/** @import {Hass, Page} from "./types.js" */

const TYPE = "pool-modbus";

function define() {
  // A user may have added this file as a dashboard resource too.
  if (customElements.get(`ll-strategy-view-${TYPE}`)) return;

  class ViewStrategy extends HTMLElement {
    // `config` changes when Home Assistant has started. A view built before knows no pool's members.
    static registryDependencies = ["entities", "devices", "language", "config"];

    /**
     * @param {{area?: string}} config
     * @param {Hass} hass
     */
    static async generate(config, hass) {
      const { buildView } = await import("./view.js");
      return buildView(config, hass);
    }
  }

  class DashboardStrategy extends HTMLElement {
    static noEditor = true;
    static registryDependencies = ["language"];

    /** @param {Hass} hass */
    static async getCreateSuggestions(hass) {
      const { wordsFor } = await import("./words.js");
      return { title: wordsFor(hass.language).pool, icon: "mdi:pool" };
    }

    /**
     * @param {object} config
     * @param {Hass} hass
     */
    static async generate(config, hass) {
      const { wordsFor } = await import("./words.js");
      const title = wordsFor(hass.language).pool;
      return { views: [{ title, path: "pool", strategy: config }] };
    }
  }

  customElements.define(`ll-strategy-view-${TYPE}`, ViewStrategy);
  customElements.define(`ll-strategy-dashboard-${TYPE}`, DashboardStrategy);
  offerInAddDashboardDialog();
  import("./card.js");
}

async function offerInAddDashboardDialog() {
  const { pageWords } = await import("./words.js");
  const page = /** @type {Page} */ (window);
  page.customStrategies ??= [];
  page.customStrategies.push({
    type: TYPE,
    strategyType: "dashboard",
    name: "Pool Modbus",
    get description() {
      return pageWords().description;
    },
  });
}

// Home Assistant 2026.10 can run this file before it replaces `customElements` and
// `HTMLElement` with its scoped versions, which know nothing defined earlier.
customElements.whenDefined("home-assistant").then(define);
