// What each kind of device shows, in the order of the view's sections.
//
// A layout is a list of rows: an entity, as `platform.translation_key`, and how to show
// it. `marks` are entities that no other kind has; any one of them settles the kind.

const NO_VALUE = ["unknown", "unavailable"];

const reading = (key) => ({ key });
const status = (key, more) => ({ key, wide: true, ...more });
const trend = (key) => ({ key, trend: true });
const control = (key, feature, more) => ({ key, wide: true, features: [feature], ...more });
const toggle = (key) => control(key, { type: "toggle" }, { inline: true });
const slider = (key) => control(key, { type: "numeric-input", style: "slider" });
const stepper = (key) => control(key, { type: "numeric-input", style: "buttons" });
const choice = (key) => control(key, { type: "select-options" });
const wish = (key, state) => ({ ...toggle(key), below: status(state) });
const button = (key, confirm) => ({ key, confirm });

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
  rows: [
    status("sensor.status"),
    status("sensor.activity"),
    status("sensor.activity_ends", { hiddenAt: NO_VALUE }),
    choice("select.mode"),
    status("sensor.next_change", { hiddenAt: NO_VALUE }),
    status("binary_sensor.frost"),
  ],
  // Sections of their own, so that the alarms stay near the top.
  parts: [
    {
      title: "wishes",
      icon: "mdi:toggle-switch-outline",
      rows: [
        wish("switch.filtration", "sensor.filtration_state"),
        wish("switch.heating", "sensor.heating_state"),
        choice("select.heating_mode"),
        wish("switch.dosing", "sensor.dosing_state"),
      ],
    },
    {
      title: "figures",
      icon: "mdi:chart-box-outline",
      rows: [
        reading("sensor.filtration_progress"),
        reading("sensor.water_filtered_today"),
        status("sensor.cost_today", { hiddenAt: NO_VALUE }),
        reading("sensor.dosed_today"),
        reading("sensor.on_today"),
        reading("sensor.water_drained"),
        status("sensor.filter_load", { hiddenAt: NO_VALUE }),
        status("sensor.next_backwash", { hiddenAt: NO_VALUE }),
      ],
    },
  ],
};

const VALVE = {
  icon: "mdi:valve",
  marks: ["sensor.position", "button.backwash", "button.return_to_filtration"],
  rows: [
    status("sensor.position"),
    button("button.backwash", "confirmBackwash"),
    button("button.return_to_filtration", "confirmReturn"),
    reading("sensor.hours_since_backwash"),
    reading("sensor.backwash_count"),
  ],
};

const HEAT_PUMP = {
  icon: "mdi:heat-pump",
  marks: ["climate.heat_pump", "sensor.water_temperature", "sensor.air_temperature"],
  rows: [
    status("climate.heat_pump", {
      features: [{ type: "target-temperature" }, { type: "climate-hvac-modes" }],
    }),
    trend("sensor.water_temperature"),
    status("sensor.status"),
    reading("sensor.air_temperature"),
  ],
};

const INVERTER_PUMP = {
  icon: "mdi:pump",
  marks: ["number.capacity", "sensor.running_capacity", "sensor.flow", "sensor.power"],
  rows: [
    toggle("switch.run"),
    slider("number.capacity"),
    trend("sensor.flow"),
    trend("sensor.power"),
    reading("sensor.pressure"),
    reading("sensor.energy"),
    reading("sensor.running_capacity"),
  ],
};

const DOSING_PUMP = {
  icon: "mdi:flask-outline",
  marks: ["select.dosing_mode", "sensor.dosing_rate", "sensor.total_dosed"],
  rows: [
    toggle("switch.dosing"),
    stepper("number.constant_rate"),
    trend("sensor.dosing_rate"),
    status("select.dosing_mode"),
    reading("sensor.total_dosed"),
  ],
};

const DRIVE = {
  icon: "mdi:sine-wave",
  marks: ["sensor.actual_value", "number.required_value_1", "sensor.effective_required_value"],
  rows: [
    toggle("switch.run"),
    stepper("number.required_value_1"),
    trend("sensor.actual_value"),
    trend("sensor.frequency"),
  ],
};

/** One unit of a cascade, shown under its drive. */
export const UNIT = { rows: [reading("binary_sensor.motor"), reading("sensor.frequency")] };

export const LAYOUTS = [POOL, VALVE, HEAT_PUMP, INVERTER_PUMP, DOSING_PUMP, DRIVE];

/** Lay out a device that nothing marks: its everyday entities, one tile each. */
export const plainLayout = (keys) => ({ icon: "mdi:chip", rows: keys.map(reading) });
