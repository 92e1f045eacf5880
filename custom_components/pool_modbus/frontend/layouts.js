// What each kind of device shows, in the order of the view's sections.
//
// A layout lists entities, as `platform.translation_key`, and how to show them. `marks`
// are entities that no other kind has; any one of them settles the kind.

/** @import {Words} from "./words.js" */

/**
 * @typedef {object} Row
 * @property {string} key
 * @property {boolean} [wide] Its state is too long for half a row.
 * @property {object[]} [features]
 * @property {boolean} [inline] Its feature may stand beside its name.
 * @property {boolean} [trend]
 * @property {boolean} [ifKnown] It is hidden while it has no value.
 * @property {boolean} [idle] While it is not in use, and so unknown, only its name is shown.
 * @property {boolean} [inPool] It is shown only in a pool, or only outside one.
 * @property {keyof Words & `confirm${string}`} [confirm] It is a button that asks first.
 * @property {boolean} [drains] Rinse and Drain follow it.
 *
 * @typedef {object} Layout
 * @property {string} icon
 * @property {string[]} marks
 * @property {Row[]} rows
 * @property {Row[]} [counters]
 * @property {Row[]} [settings]
 */

/** @type {(key: string, more?: Partial<Row>) => Row} */
const reading = (key, more) => ({ key, ...more });
/** @type {typeof reading} */
const status = (key, more) => ({ key, wide: true, ...more });
/** @type {(feature: object, inline?: boolean) => typeof reading} */
const control = (feature, inline) => (key, more) =>
  status(key, { features: [feature], inline, ...more });
const toggle = control({ type: "toggle" }, true);
const choice = control({ type: "select-options" }, true);
const slider = control({ type: "numeric-input", style: "slider" });
const stepper = control({ type: "numeric-input", style: "buttons" });
const TREND = { trend: true };
const IF_KNOWN = { ifKnown: true };
const IDLE = { idle: true };
// In a pool the wish is the one switch, since it also works during a pause.
const ALONE = { inPool: false };

/** @type {Layout} */
export const POOL = {
  icon: "mdi:pool",
  marks: [
    "sensor.activity",
    "sensor.activity_ends",
    "sensor.water_filtered_today",
    "sensor.next_change",
    "switch.filtration",
    "switch.heating",
    "sensor.dosing_state",
  ],
  rows: [choice("select.mode"), toggle("switch.filtration"), toggle("switch.heating")],
  counters: [
    status("sensor.filtration_progress", IF_KNOWN),
    reading("sensor.water_filtered_today"),
    status("sensor.cost_today", IF_KNOWN),
    status("sensor.heating_cost_today", IF_KNOWN),
    status("sensor.heating_cost_estimate", IF_KNOWN),
    reading("sensor.dosed_today"),
    reading("sensor.on_today"),
    reading("sensor.water_drained"),
  ],
  settings: [
    reading("number.volume"),
    reading("number.turnovers"),
    status("time.ready_by"),
    status("select.backwash_mode"),
    status("sensor.next_backwash_duration", IF_KNOWN),
    status("sensor.next_rinse_duration", IF_KNOWN),
    status("switch.frost_protection"),
  ],
};

/** @type {Row[]} A pool has one such wish for each chemical. */
export const CHEMICALS = [toggle("switch.dosing")];

/** @type {Record<"valve" | "heater" | "pump", Row[]>} A pool's rows that stand with a member's. */
export const WITH_MEMBER = {
  valve: [status("sensor.next_backwash", IF_KNOWN)],
  heater: [choice("select.heating_mode", { inline: false })],
  pump: [status("sensor.next_change", IF_KNOWN)],
};

/** @type {Row[]} A pool's rows for a filter that has no valve of ours. */
export const PLAIN_FILTER = [
  status("sensor.filter_load", IF_KNOWN),
  status("sensor.next_backwash", IF_KNOWN),
  status("button.filter_cleaned", { confirm: "confirmCleaned" }),
];

/** @type {Layout} */
const VALVE = {
  icon: "mdi:valve",
  marks: ["sensor.position", "button.backwash", "button.return_to_filtration"],
  rows: [
    status("sensor.position"),
    reading("button.backwash", { confirm: "confirmBackwash", drains: true }),
    status("button.return_to_filtration", { confirm: "confirmReturn" }),
  ],
  counters: [reading("sensor.hours_since_backwash"), reading("sensor.backwash_count")],
};

/** @type {Layout} */
const HEAT_PUMP = {
  icon: "mdi:heat-pump",
  marks: ["climate.heat_pump", "sensor.water_temperature", "sensor.air_temperature"],
  rows: [
    status("climate.heat_pump", {
      features: [{ type: "target-temperature" }, { type: "climate-hvac-modes" }],
      ...ALONE,
    }),
    status("climate.heat_pump", { features: [{ type: "target-temperature" }], inPool: true }),
    reading("sensor.water_temperature", TREND),
    status("sensor.status"),
    reading("sensor.air_temperature"),
  ],
};

/** @type {Layout} */
const INVERTER_PUMP = {
  icon: "mdi:pump",
  marks: ["number.capacity", "sensor.running_capacity", "sensor.flow", "sensor.power"],
  rows: [
    toggle("switch.run", ALONE),
    slider("number.capacity", IDLE),
    stepper("number.flow_setpoint", IDLE),
    stepper("number.flow_setpoint_lpm", IDLE),
    stepper("number.flow_setpoint_us_gpm", IDLE),
    stepper("number.flow_setpoint_imp_gpm", IDLE),
    toggle("switch.panel_access"),
    reading("sensor.flow", TREND),
    reading("sensor.power", TREND),
    reading("sensor.pressure"),
  ],
  counters: [reading("sensor.energy")],
};

/** @type {Layout} */
const DOSING_PUMP = {
  icon: "mdi:flask-outline",
  marks: ["select.dosing_mode", "sensor.dosing_rate", "sensor.total_dosed"],
  rows: [
    toggle("switch.dosing", ALONE),
    stepper("number.constant_rate"),
    reading("sensor.dosing_rate", TREND),
    status("select.dosing_mode"),
  ],
  counters: [reading("sensor.total_dosed")],
};

/** @type {Layout} */
const DRIVE = {
  icon: "mdi:sine-wave",
  marks: ["sensor.actual_value", "number.required_value_1", "sensor.effective_required_value"],
  rows: [
    toggle("switch.run", ALONE),
    stepper("number.required_value_1"),
    reading("sensor.actual_value", TREND),
    reading("sensor.frequency", TREND),
  ],
};

/** The rows of one unit of a cascade, shown under its drive. */
export const UNIT = [reading("binary_sensor.motor"), reading("sensor.frequency")];

export const LAYOUTS = [POOL, VALVE, HEAT_PUMP, INVERTER_PUMP, DOSING_PUMP, DRIVE];
