// Registers `custom:pool-modbus` as a dashboard strategy and as a view strategy.
//
// The frontend waits only five seconds for a strategy's element, and loads this file
// on every page. So it imports the rest only when that is needed.

const TYPE = "pool-modbus";

const pageLanguage = () => document.querySelector("home-assistant")?.hass?.language;

function defineStrategies() {
  // A user may have added this file as a dashboard resource too.
  if (customElements.get(`ll-strategy-view-${TYPE}`)) return;

  class ViewStrategy extends HTMLElement {
    static registryDependencies = ["entities", "devices", "language"];

    static async generate(config, hass) {
      const { buildView } = await import("./view.js");
      return buildView(config, hass);
    }
  }

  class DashboardStrategy extends HTMLElement {
    static noEditor = true;
    static registryDependencies = ["language"];

    static async getCreateSuggestions(hass) {
      const { wordsFor } = await import("./words.js");
      return { title: wordsFor(hass.language).pool, icon: "mdi:pool" };
    }

    static async generate(config, hass) {
      const { wordsFor } = await import("./words.js");
      const title = wordsFor(hass.language).pool;
      return { views: [{ title, path: "pool", strategy: config }] };
    }
  }

  customElements.define(`ll-strategy-view-${TYPE}`, ViewStrategy);
  customElements.define(`ll-strategy-dashboard-${TYPE}`, DashboardStrategy);
  offerInAddDashboardDialog();
}

async function offerInAddDashboardDialog() {
  const { wordsFor } = await import("./words.js");
  (window.customStrategies ??= []).push({
    type: TYPE,
    strategyType: "dashboard",
    name: "Pool Modbus",
    get description() {
      return wordsFor(pageLanguage()).description;
    },
  });
}

// Home Assistant 2026.10 can run this file before it replaces `customElements` and
// `HTMLElement` with its scoped versions, which know nothing defined earlier.
customElements.whenDefined("home-assistant").then(defineStrategies);
