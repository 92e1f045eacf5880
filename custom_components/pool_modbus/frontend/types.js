// Types only; no browser loads this file.

// What we use of Home Assistant's frontend.

/**
 * @typedef {{entity_id: string, state: string, attributes: Record<string, unknown>}} State
 * @typedef {object} EntityEntry
 * @property {string} entity_id
 * @property {string} [name]
 * @property {string} [device_id]
 * @property {string} [platform]
 * @property {string} [translation_key]
 * @property {string} [entity_category]
 * @property {boolean} [hidden]
 * @typedef {object} DeviceEntry
 * @property {string} id
 * @property {string} name
 * @property {string | null} name_by_user
 * @property {string | null} via_device_id
 * @property {string | null} area_id
 * @typedef {(key: string, values?: Record<string, string>) => string} Localize
 * @typedef {object} Hass
 * @property {Record<string, State | undefined>} states
 * @property {Record<string, EntityEntry>} entities
 * @property {Record<string, DeviceEntry | undefined>} devices
 * @property {string} language
 * @property {{number_format: string, time_format: string, time_zone: string}} locale
 * @property {{components: string[], currency: string, time_zone: string}} config
 * @property {{is_admin: boolean}} [user]
 * @property {Localize} localize
 * @property {(category: string, integration: string) => Promise<Localize>} loadBackendTranslation
 * @property {(state: State) => string} formatEntityState
 * @property {<T>(message: object) => Promise<T>} callWS
 * @typedef {{type: string, grid_options?: {columns: number | "full", rows?: number}} & Record<string, unknown>} Card
 * @typedef {Window & {customCards?: object[], customStrategies?: object[]}} Page
 */

// The answers of picture/api.py.

/**
 * @typedef {object} Part
 * @property {string} name
 * @property {string | null} entity
 * @property {string} state
 * @property {boolean} working
 * @property {boolean} alarm
 * @property {string | null} reading
 * @property {string | null} position
 * @typedef {object} Story
 * @property {string | null} status
 * @property {string} activity
 * @property {string | null} why
 * @property {string | null} until
 * @property {[key: string, placeholders: Record<string, string>][]} issues
 * @typedef {object} Picture
 * @property {string | null} name
 * @property {Story} story
 * @property {"still" | "pool" | "drain" | null} route
 * @property {Part | null} pump
 * @property {Part | null} valve
 * @property {Part | null} heater
 * @property {Part[]} dosers
 * @property {string[]} telling
 * @property {Partial<Record<"status" | "temperature" | "flow" | "filter_load" | "plan", string | null>>} entities
 * @typedef {[start: string, end: string, value: number]} Stretch
 * @typedef {{start: string, end: string, pump: Stretch[], heat: Stretch[], prices: Stretch[]}} Day
 */

export {};
