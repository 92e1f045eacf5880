blueprint:
  name: Daily pool filtration
  description: >-
    Runs the filtration pump once a day, for a time that follows from the water's
    temperature or from the pool's volume. It switches the pump only when the run
    begins and when it ends, so what you switch in between stays as you left it.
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
    memory:
      name: Text helper
      description: >-
        A helper for this automation alone. It remembers across a restart whether the
        day's run has begun or ended.
      selector:
        entity:
          filter:
            domain: input_text
    start:
      name: Start time
      description: The run may last beyond midnight.
      default: "08:00:00"
      selector:
        time:
    by_temperature:
      name: By water temperature
      icon: mdi:thermometer-water
      description: >-
        One hour for every 2 °C: 12 hours at 24 °C (75 °F). Leave the sensor empty to
        filter by turnover.
      input:
        temperature:
          name: Water temperature
          default: ""
          selector:
            entity:
              filter:
                domain: sensor
                device_class: temperature
    by_turnover:
      name: By turnover
      icon: mdi:autorenew
      description: Used when no temperature sensor is chosen.
      collapsed: true
      input:
        units:
          name: Units
          default: metric
          selector:
            select:
              options:
                - value: metric
                  label: m³ and m³/h
                - value: us
                  label: Gallons and gallons per minute
        volume:
          name: Pool volume
          default: 50
          selector:
            number:
              min: 1
              max: 1000000
              mode: box
        flow:
          name: Flow
          description: What the pump moves at its everyday speed.
          default: 12
          selector:
            number:
              min: 0.5
              max: 1000
              step: 0.5
              mode: box
        turnovers:
          name: Turnovers a day
          default: 2
          selector:
            number:
              min: 0.1
              max: 12
              step: 0.1
              mode: box
    more:
      name: More settings
      icon: mdi:tune
      collapsed: true
      input:
        shortest:
          name: Shortest run
          default: 2
          selector:
            number:
              min: 0
              max: 24
              step: 0.25
              unit_of_measurement: h
              mode: box
        longest:
          name: Longest run
          description: Also the length of the run while the temperature is unknown.
          default: 16
          selector:
            number:
              min: 0.25
              max: 24
              step: 0.25
              unit_of_measurement: h
              mode: box
        keep_running:
          name: Keep running while
          description: >-
            The end of the run waits while one of these is on. Add the toggle helpers
            of frost protection and solar heating.
          default: []
          selector:
            entity:
              multiple: true
              filter:
                domain: [input_boolean, binary_sensor, switch, schedule]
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
  memory: !input memory
  start: !input start
  temperature: !input temperature
  units: !input units
  volume: !input volume
  flow: !input flow
  turnovers: !input turnovers
  shortest: !input shortest
  longest: !input longest
  keep_running: !input keep_running
  pool: !input pool
  hours: >-
    {% if not temperature %}
      {% set wanted = turnovers * volume / flow / (60 if units == 'us' else 1) %}
    {% elif states(temperature) is not is_number %}
      {% set wanted = longest %}
    {% elif is_state_attr(temperature, 'unit_of_measurement', '°F') %}
      {% set wanted = (states(temperature) | float - 32) / 1.8 / 2 %}
    {% else %}
      {% set wanted = states(temperature) | float / 2 %}
    {% endif %}
    {{ [[wanted, shortest] | max, longest] | min }}
  began: >-
    {{ (today_at(start) - timedelta(days=1 if today_at(start) > now() else 0))
       .timestamp() }}
  day: "{{ began | timestamp_custom('%Y-%m-%d') }}"
  due: "{{ now().timestamp() < began + hours * 3600 }}"
  must_start: >-
    {{ due and not states(memory).endswith(day)
       and not (pool and is_state(pool, 'valve_closed')) }}
  must_stop: >-
    {{ not due and states(memory).startswith('started')
       and keep_running | select('is_state', 'on') | list == [] }}

conditions:
  - "{{ (must_start or must_stop) and has_value(pump) }}"
  - alias: No wash or drain is under way
    condition: template
    value_template: >-
      {{ ([pool] if pool else integration_entities('pool_modbus'))
         | select('is_state', ['pausing', 'running_on', 'stopping_pump', 'turning',
             'backwashing', 'rinsing', 'draining', 'recovering', 'starting_pump'])
         | list == [] }}

# The helper changes last, so a command that fails is tried again.
actions:
  - if: "{{ must_start }}"
    then:
      - action: switch.turn_on
        target:
          entity_id: !input pump
      - action: input_text.set_value
        target:
          entity_id: !input memory
        data:
          value: started {{ day }}
    else:
      - action: switch.turn_off
        target:
          entity_id: !input pump
      - action: input_text.set_value
        target:
          entity_id: !input memory
        data:
          value: "{{ states(memory) | replace('started', 'ended') }}"
