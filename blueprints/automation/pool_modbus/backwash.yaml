blueprint:
  name: Backwash the pool filter
  description: >-
    Backwashes on chosen days, when the filter's pressure stays high, or both. It
    leaves a gap after every wash and every attempt, so a pressure that a wash does
    not bring down can't empty the pool.
  domain: automation
  homeassistant:
    min_version: 2026.10.0
  input:
    valve:
      name: Valve
      selector:
        device:
          filter:
            integration: pool_modbus
            manufacturer: Fluidra
    by_schedule:
      name: By schedule
      icon: mdi:calendar-clock
      input:
        days:
          name: Days
          description: Choose none to wash by pressure alone.
          default: [sat]
          selector:
            select:
              multiple: true
              mode: list
              options:
                - value: mon
                  label: Monday
                - value: tue
                  label: Tuesday
                - value: wed
                  label: Wednesday
                - value: thu
                  label: Thursday
                - value: fri
                  label: Friday
                - value: sat
                  label: Saturday
                - value: sun
                  label: Sunday
        at:
          name: Time
          description: A pressure that is still high is also acted on at this time.
          default: "10:00:00"
          selector:
            time:
    by_pressure:
      name: By pressure
      icon: mdi:gauge
      input:
        pressure:
          name: Filter pressure
          description: Leave this empty to wash by schedule alone.
          default: ""
          selector:
            entity:
              filter:
                domain: sensor
                device_class: pressure
        limit:
          name: Wash above
          description: >-
            Choose a pressure that a clean filter does not reach at any speed that you
            use.
          default: 150
          selector:
            number:
              min: 0.1
              max: 1000
              step: 0.1
              mode: box
        unit:
          name: Unit of that pressure
          default: kPa
          selector:
            select:
              options: [kPa, bar, psi]
        steady:
          name: For at least
          default: 10
          selector:
            number:
              min: 1
              max: 240
              unit_of_measurement: min
              mode: box
    more:
      name: More settings
      icon: mdi:tune
      collapsed: true
      input:
        gap:
          name: Shortest gap between washes
          description: Counted from any wash of this valve, whoever started it.
          default: 20
          selector:
            number:
              min: 1
              max: 720
              unit_of_measurement: h
              mode: box

mode: single
max_exceeded: silent

trigger_variables:
  pressure: !input pressure
  limit: !input limit
  unit: !input unit

triggers:
  - trigger: time
    id: schedule
    at: !input at
  - trigger: template
    id: pressure
    value_template: &pressure_is_high >-
      {% set kpa = {'Pa': 0.001, 'hPa': 0.1, 'mbar': 0.1, 'kPa': 1, 'cbar': 1,
                    'bar': 100, 'psi': 6.895} %}
      {{ pressure not in ('', none) and states(pressure) | float(0)
         * kpa.get(state_attr(pressure, 'unit_of_measurement'), 0) > limit * kpa[unit] }}
    for:
      minutes: !input steady

variables:
  valve: !input valve
  days: !input days
  gap: !input gap
  pressure_is_high: *pressure_is_high
  at_filtration: >-
    {{ device_entities(valve) | select('match', 'sensor[.]')
       | select('is_state', 'filtration') | list != [] }}
  # The valve's Wash event and this automation both keep their time across a restart.
  last_wash: >-
    {% set times = namespace(all=[as_timestamp(this.attributes.last_triggered, 0)]) %}
    {% for entity in device_entities(valve)
       if 'started' in (state_attr(entity, 'event_types') or []) %}
      {% set times.all = times.all + [as_timestamp(states(entity), 0)] %}
    {% endfor %}
    {{ times.all | max }}

conditions:
  - alias: A wash is due
    condition: template
    value_template: >-
      {{ pressure_is_high or trigger.id == 'schedule'
         and ['mon', 'tue', 'wed', 'thu', 'fri', 'sat', 'sun'][now().weekday()] in days }}
  - alias: The gap has passed
    condition: template
    value_template: "{{ now().timestamp() - last_wash >= gap * 3600 }}"
  - alias: The valve is at filtration, and so not closed on purpose
    condition: template
    value_template: "{{ at_filtration }}"

# One attempt: an error can leave it unknown whether the valve took the order.
actions:
  - action: pool_modbus.backwash
    data:
      device_id: !input valve
