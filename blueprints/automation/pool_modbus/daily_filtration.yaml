blueprint:
  name: Daily pool filtration
  description: >-
    Runs the filtration pump once a day, for a time that follows from the water's
    temperature or from the pool's volume. What you switch between the run's start
    and end stays as you left it. It does nothing unless the pool's Mode is Manual.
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
  # A pump that lost power is unavailable in between.
  - trigger: state
    id: switched_off
    entity_id: !input pump
    from: "on"
    to: "off"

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
  # The Mode of each pool that has this pump.
  modes: >-
    {% set found = namespace(modes=[]) %}
    {% set devices = [pump, pool] | select | map('device_id') | select | list %}
    {% for mode in states.select
       if 'service' in mode.attributes.get('options', []) and 'members' in mode.attributes
       and (pump in mode.attributes.get('members', [])
            or device_id(mode.entity_id) in devices) %}
      {% set found.modes = found.modes + [mode.entity_id] %}
    {% endfor %}
    {{ found.modes }}
  # None for what a failing sensor shows.
  celsius: >-
    {% set value = states(temperature) | float(0) if temperature else 0 %}
    {% if value and is_state_attr(temperature, 'unit_of_measurement', '°F') %}
      {% set value = (value - 32) / 1.8 %}
    {% endif %}
    {{ value if value and -5 < value < 50 else none }}
  hours: >-
    {% if not temperature %}
      {% set wanted = turnovers * volume / flow / (60 if units == 'us' else 1) %}
    {% else %}
      {% set wanted = longest if celsius is none else celsius / 2 %}
    {% endif %}
    {{ [[wanted, shortest] | max, longest] | min }}
  # The latest start. Timestamps, because a time of the clock can come twice or never.
  began: >-
    {% set today = today_at(start) %}
    {% set ahead = today.timestamp() > now().timestamp() %}
    {{ (today - timedelta(days=1 if ahead else 0)).timestamp() | int }}
  day: "{{ began | timestamp_custom('%Y-%m-%d') }}"
  # The helper holds "started" or "ended", the run's day, its start, the most hours that
  # it was found to need, and a note: "off" if someone has switched the pump off, "low"
  # while the temperature alone would end the run early. Only the first two are required.
  run: >-
    {% set words = states(memory).split() %}
    {% set words = words if words[:1] in (['started'], ['ended']) else [] %}
    {% set day = words[1] | default('') %}
    {% set usual = as_datetime(day ~ ' ' ~ start, as_datetime(0)) | as_local %}
    {{ {'started': words[:1] == ['started'], 'day': day,
        'began': words[2] | default(usual.timestamp()) | int(0),
        'hours': words[3] | default(hours) | float(hours),
        'note': words[4] | default('off')} }}
  # Negative if the clock is behind.
  passed: "{{ '%.6f' | format((now().timestamp() - run.began) / 3600) }}"
  must_begin: >-
    {{ now().timestamp() < began + hours * 3600
       and (day > run.day or day < run.day and passed < 0) }}
  # A reading that cuts the run short must last ten minutes.
  in_doubt: >-
    {% set since = now().timestamp() - 600 %}
    {{ celsius is not none and hours <= passed < run.hours - 0.25
       and states[temperature].last_changed.timestamp() > since
       and not (run.note == 'low' and states[memory].last_changed.timestamp() <= since) }}
  must_stop: >-
    {{ run.started and passed >= hours and not in_doubt and not must_begin
       and keep_running | select('is_state', 'on') | list == [] }}
  switched_off: "{{ trigger is defined and trigger.get('id') == 'switched_off' }}"
  # After a power cut; or the run was ended by a clock that was ahead.
  must_resume: >-
    {{ not must_stop and not switched_off and is_state(pump, 'off') and run.note != 'off'
       and (passed < hours or in_doubt) if run.started
       else 0 <= passed < [hours, run.hours] | min - 0.25 and run.note == 'on' }}
  washing: >-
    {{ ([pool] if pool else integration_entities('pool_modbus'))
       | select('is_state', ['pausing', 'running_on', 'stopping_pump', 'turning',
           'backwashing', 'rinsing', 'draining', 'recovering', 'starting_pump'])
       | list != [] }}
  command: >-
    {% set free = not washing and has_value(pump)
       and modes | reject('is_state', 'manual') | list == [] %}
    {% if free and (must_begin or must_resume) %}
      {{ '' if pool and is_state(pool, 'valve_closed') else 'turn_on' }}
    {% elif free and must_stop %}
      turn_off
    {% endif %}
  remember: >-
    {% set needed = hours | round(1) if celsius is not none or not temperature else 0 %}
    {% if command == 'turn_on' and must_begin %}
      started {{ day }} {{ began }} {{ needed }} on
    {% elif command == 'turn_off' %}
      {% set note = 'off' if run.note == 'off' else 'on' %}
      ended {{ run.day }} {{ run.began }} {{ hours | round(1) }} {{ note }}
    {% elif run.started or command %}
      {% set off = switched_off or run.note == 'off' and not is_state(pump, 'on') %}
      {% set note = 'off' if off else 'low' if in_doubt
         or run.note == 'low' and passed >= hours else 'on' %}
      started {{ run.day }} {{ run.began }} {{ [run.hours, needed] | max }} {{ note }}
    {% else %}
      {{ states(memory) }}
    {% endif %}

conditions:
  - "{{ command != '' or remember != states(memory) and run.started }}"

# The helper changes last, so a command that fails is tried again.
actions:
  - choose:
      - alias: A pool that runs against frost refuses a stop now, and makes it later
        conditions: >-
          {{ command == 'turn_off'
             and modes | map('device_id') | select | map('device_entities')
                 | sum(start=[]) | select('is_state', 'frost_protection') | list != [] }}
        sequence:
          - action: switch.turn_off
            continue_on_error: true
            target:
              entity_id: !input pump
      - conditions: "{{ command != '' }}"
        sequence:
          - action: switch.{{ command }}
            target:
              entity_id: !input pump
  - action: input_text.set_value
    target:
      entity_id: !input memory
    data:
      value: "{{ remember }}"
