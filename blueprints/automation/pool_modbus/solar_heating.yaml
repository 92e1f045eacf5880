blueprint:
  name: Heat the pool on solar surplus
  description: >-
    Switches the heat pump on while there is power to spare, and off again when there
    is not, sparing its compressor with a shortest run and rest. A heat pump that you
    switched on yourself is left alone.
  domain: automation
  homeassistant:
    min_version: 2026.10.0
  input:
    heat_pump:
      name: Heat pump
      description: It heats up to its own set point.
      selector:
        entity:
          filter:
            domain: climate
    power:
      name: Grid power
      description: The power at the grid connection, in W or kW.
      selector:
        entity:
          filter:
            domain: sensor
            device_class: power
    positive:
      name: A positive value means
      default: import
      selector:
        select:
          options:
            - value: import
              label: Power taken from the grid
            - value: export
              label: Power fed into the grid
    active:
      name: Toggle helper
      description: >-
        A helper for this automation alone. It is on while the pool heats on surplus.
      selector:
        entity:
          filter:
            domain: input_boolean
    start_above:
      name: Start when feeding in more than
      description: About what the heat pump draws.
      default: 2000
      selector:
        number:
          min: 0
          max: 50000
          step: 50
          unit_of_measurement: W
          mode: box
    stop_above:
      name: Stop when taking more than
      default: 300
      selector:
        number:
          min: 0
          max: 50000
          step: 50
          unit_of_measurement: W
          mode: box
    pump:
      name: Filtration pump
      description: If chosen, heating starts only while this is on.
      default: ""
      selector:
        entity:
          filter:
            domain: [switch, binary_sensor]
    more:
      name: More settings
      icon: mdi:tune
      collapsed: true
      input:
        steady:
          name: Steady for
          description: How long a surplus, or the lack of one, must last.
          default: 5
          selector:
            number:
              min: 1
              max: 60
              unit_of_measurement: min
              mode: box
        shortest_run:
          name: Shortest run
          default: 30
          selector:
            number:
              min: 0
              max: 720
              unit_of_measurement: min
              mode: box
        shortest_rest:
          name: Shortest rest
          default: 10
          selector:
            number:
              min: 0
              max: 720
              unit_of_measurement: min
              mode: box
        pool:
          name: Pool
          description: >-
            The pool's Activity sensor. Nothing is switched during its washes. If this
            is empty, a wash of any pool is waited for.
          default: ""
          selector:
            entity:
              filter:
                integration: pool_modbus
                domain: sensor
                device_class: enum
                device:
                  model: Pool

mode: single
max_exceeded: silent

# Looking every minute also repeats a refused command, and catches up after a restart.
triggers:
  - trigger: time_pattern
    minutes: /1

variables:
  heat_pump: !input heat_pump
  power: !input power
  positive: !input positive
  active: !input active
  start_above: !input start_above
  stop_above: !input stop_above
  pump: !input pump
  shortest_run: !input shortest_run
  shortest_rest: !input shortest_rest
  pool: !input pool
  heating: "{{ is_state(active, 'on') }}"

conditions:
  - alias: The surplus has come or gone
    not:
      - condition: template
        # A meter without a value shows no surplus.
        value_template: &unchanged >-
          {% set known = states(power) is is_number %}
          {% set surplus = states(power) | float(0)
             * (1000 if is_state_attr(power, 'unit_of_measurement', 'kW') else 1)
             * (1 if positive == 'export' else -1) %}
          {{ known and surplus >= -stop_above if heating
             else not known or surplus <= start_above }}
  - &able
    alias: The heat pump can be switched
    condition: template
    value_template: >-
      {{ has_value(heat_pump) if heating
         else is_state(heat_pump, 'off') and (not pump or is_state(pump, 'on')) }}

actions:
  - wait_template: *unchanged
    timeout:
      minutes: !input steady
  - condition: template
    value_template: "{{ not wait.completed }}"
  - alias: See the shortest run or rest out
    wait_template: *unchanged
    timeout: >-
      {% set passed = (now() - states[active].last_changed).total_seconds() %}
      {{ [(shortest_run if heating else shortest_rest) * 60 - passed, 0] | max | int }}
  - condition: template
    value_template: "{{ not wait.completed }}"
  - *able
  - alias: No wash or drain is under way
    condition: template
    value_template: >-
      {{ ([pool] if pool else integration_entities('pool_modbus'))
         | select('is_state', ['pausing', 'running_on', 'stopping_pump', 'turning',
             'backwashing', 'rinsing', 'draining', 'recovering', 'starting_pump'])
         | list == [] }}
  # The helper changes last, so a command that fails is tried again.
  - action: climate.turn_{{ 'off' if heating else 'on' }}
    target:
      entity_id: !input heat_pump
  - action: input_boolean.turn_{{ 'off' if heating else 'on' }}
    target:
      entity_id: !input active
