blueprint:
  name: Pool frost protection
  description: >-
    Keeps the filtration pump running while it is cold, and starts it again if it is
    stopped. Turn this automation off before you work on the pump or drain the pipes.
  domain: automation
  homeassistant:
    min_version: 2026.10.0
  input:
    pump:
      name: Filtration pump
      description: The pump's Run switch, or any switch that powers it.
      selector:
        entity:
          filter:
            domain: switch
    sensors:
      name: Temperatures
      description: Air or water. The lowest one that has a value counts.
      selector:
        entity:
          multiple: true
          filter:
            domain: sensor
            device_class: temperature
    active:
      name: Toggle helper
      description: >-
        A helper for this automation alone. It is on while the pump runs against
        frost.
      selector:
        entity:
          filter:
            domain: input_boolean
    threshold:
      name: Start at or below
      description: Protection ends 2 °C (3.6 °F) above this.
      default: 2
      selector:
        number:
          min: -20
          max: 60
          step: 0.5
          mode: box
    unit:
      name: Unit of that temperature
      default: °C
      selector:
        select:
          options: [°C, °F]
    more:
      name: More settings
      icon: mdi:tune
      collapsed: true
      input:
        shortest:
          name: Shortest run
          default: 30
          selector:
            number:
              min: 0
              max: 720
              unit_of_measurement: min
              mode: box
        keep_running:
          name: Leave the pump running while
          description: >-
            When the frost is over, the pump is left on if one of these is on. Add the
            text helper of daily filtration, or your own schedule.
          default: []
          selector:
            entity:
              multiple: true
              filter:
                domain: [input_text, input_boolean, binary_sensor, switch, schedule]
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
  pump: !input pump
  sensors: !input sensors
  active: !input active
  threshold: !input threshold
  unit: !input unit
  shortest: !input shortest
  keep_running: !input keep_running
  pool: !input pool
  # In °C above the threshold, for each sensor that has a value.
  margins: >-
    {% set limit = (threshold - 32) / 1.8 if unit == '°F' else threshold %}
    {% set found = namespace(margins=[]) %}
    {% for sensor in sensors if states(sensor) is is_number %}
      {% set value = states(sensor) | float %}
      {% if is_state_attr(sensor, 'unit_of_measurement', '°F') %}
        {% set value = (value - 32) / 1.8 %}
      {% endif %}
      {% set found.margins = found.margins + [(value - limit) | round(2)] %}
    {% endfor %}
    {{ found.margins }}
  protecting: "{{ is_state(active, 'on') }}"
  scheduled: >-
    {{ keep_running | map('states') | select('match', 'on$|started') | list != [] }}
  # A sensor that has fallen silent may be the cold one, so it can't end protection.
  must_end: >-
    {{ protecting and margins | count == sensors | count
       and margins | select('lt', 2) | list == []
       and now() - states[active].last_changed >= timedelta(minutes=shortest) }}
  cold: "{{ margins | select('le', 0) | list != [] }}"
  # A pump that someone runs by hand is not taken over, and so not stopped later.
  must_run: >-
    {{ not is_state(pump, 'on') if protecting
       else cold and (scheduled or not is_state(pump, 'on')) }}

conditions:
  - "{{ (must_run or must_end) and not is_state(pump, 'unavailable') }}"
  - alias: No wash or drain is under way
    condition: template
    value_template: >-
      {{ ([pool] if pool else integration_entities('pool_modbus'))
         | select('is_state', ['pausing', 'running_on', 'stopping_pump', 'turning',
             'backwashing', 'rinsing', 'draining', 'recovering', 'starting_pump'])
         | list == [] }}

actions:
  - if: "{{ must_end }}"
    then:
      - if: "{{ not scheduled }}"
        then:
          - action: switch.turn_off
            target:
              entity_id: !input pump
      - action: input_boolean.turn_off
        target:
          entity_id: !input active
    else:
      - action: input_boolean.turn_on
        target:
          entity_id: !input active
      - action: switch.turn_on
        target:
          entity_id: !input pump
