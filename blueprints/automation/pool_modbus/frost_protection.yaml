blueprint:
  name: Pool frost protection
  description: >-
    Keeps the filtration pump running while it is cold, and starts it again if it is
    stopped. Turn this automation off before you work on the pump or drain the pipes.
    It does nothing while the pool's own frost protection is on, or its Mode is Service.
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
        run_when_blind:
          name: Run while no temperature is known
          description: You are told either way.
          default: true
          selector:
            boolean:
        patience:
          name: Wait for a lost sensor
          description: >-
            It may be the cold one. After this long, the others can end protection.
          default: 6
          selector:
            number:
              min: 0
              max: 168
              unit_of_measurement: h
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

variables: &facts
  pump: !input pump
  sensors: !input sensors
  active: !input active
  threshold: !input threshold
  unit: !input unit
  shortest: !input shortest
  run_when_blind: !input run_when_blind
  patience: !input patience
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
  built_in: "{{ modes | select('is_state_attr', 'frost_protection', true) | list != [] }}"
  in_service: "{{ modes | select('is_state', 'service') | list != [] }}"
  washing: >-
    {{ ([pool] if pool else integration_entities('pool_modbus'))
       | select('is_state', ['pausing', 'running_on', 'stopping_pump', 'turning',
           'backwashing', 'rinsing', 'draining', 'recovering', 'starting_pump'])
       | list != [] }}
  # For each sensor with a value, the °C above the threshold; for the others, the seconds
  # without one. For one that doesn't exist, they count from this automation's loading.
  readings: >-
    {% set limit = (threshold - 32) / 1.8 if unit == '°F' else threshold %}
    {% set found = namespace(margins=[], lost={}) %}
    {% for sensor in sensors %}
      {% if states(sensor) is is_number %}
        {% set value = states(sensor) | float %}
        {% if is_state_attr(sensor, 'unit_of_measurement', '°F') %}
          {% set value = (value - 32) / 1.8 %}
        {% endif %}
        {% set found.margins = found.margins + [(value - limit) | round(2)] %}
      {% else %}
        {% set since = as_timestamp((states[sensor] or this).last_changed) %}
        {% set seconds = (now().timestamp() - since) | abs | int %}
        {% set found.lost = dict(found.lost, **{sensor: seconds}) %}
      {% endif %}
    {% endfor %}
    {{ {'margins': found.margins, 'lost': found.lost} }}
  # Three minutes leave time for a restart or a reload.
  lost: "{{ readings.lost.items() | selectattr(1, 'ge', 180) | map('first') | list }}"
  blind: "{{ lost != [] and lost | count == sensors | unique | list | count }}"
  cold: >-
    {{ readings.margins | select('le', 0) | list != [] or blind and run_when_blind }}
  protecting: "{{ is_state(active, 'on') }}"
  seconds: >-
    {{ (now().timestamp() - (states[active] or this).last_changed | as_timestamp)
       | abs | int }}
  scheduled: >-
    {{ keep_running | map('states') | select('match', 'on$|started') | list != [] }}
  free: "{{ not (built_in or in_service or washing or is_state(pump, 'unavailable')) }}"
  must_end: >-
    {{ free and protecting and seconds >= shortest * 60
       and readings.margins != [] and readings.margins | min >= 2
       and (not readings.lost
            or [seconds, readings.lost.values() | min] | min >= patience * 3600) }}
  # A pump that someone runs by hand is not taken over, and so not stopped later.
  must_run: >-
    {{ free and (not is_state(pump, 'on') if protecting
                 else cold and (scheduled or not is_state(pump, 'on'))) }}
  warning: >-
    {% set still = not is_state(pump, 'on') and not washing and now().timestamp()
       - as_timestamp((states[pump] or this).last_changed) >= 180 %}
    {% set needed = cold or protecting and not must_end %}
    {% if built_in %}
      {# The pool gives its own. #}
    {% elif cold and in_service %}
      The pump should run against frost, but the pool's Mode is Service.
    {% elif needed and pool and is_state(pool, 'valve_closed') %}
      The pump should run against frost, but the valve is closed.
    {% elif needed and still and not in_service
       and (protecting and seconds >= 180 or not has_value(pump)) %}
      The pump should run against frost, but `{{ pump }}` can't be switched on.
      Check that it has power, and that the valve is not closed.
    {% elif lost %}
      There is no temperature from `{{ lost | join('`, `') }}`.
      {{ 'The other sensors decide.' if not blind
         else 'The pump runs until there is one.' if cold or protecting
         else 'Frost will not be noticed.' }}
    {% endif %}

conditions:
  - "{{ must_run or must_end or warning != '' or built_in and protecting }}"

actions:
  - if: "{{ warning != '' }}"
    then:
      - action: persistent_notification.create
        data:
          notification_id: "{{ this.entity_id }}"
          title: Pool frost protection needs attention
          message: "{{ now().strftime('%Y-%m-%d %H:%M') }}: {{ warning }}"
  - alias: One warm reading is not believed
    if: >-
      {{ must_end and expand(sensors) | selectattr('last_changed', 'gt',
         now() - timedelta(minutes=2)) | list != [] }}
    then:
      - delay:
          minutes: 2
      - variables: *facts
  - choose:
      - conditions: "{{ must_run }}"
        sequence:
          - action: input_boolean.turn_on
            target:
              entity_id: !input active
          - action: switch.turn_on
            target:
              entity_id: !input pump
      - conditions: "{{ must_end or built_in }}"
        sequence:
          # A pool that runs itself takes the pump back at its next planned change.
          - if: >-
              {{ must_end and not scheduled
                 and modes | reject('is_state', 'manual') | list == [] }}
            then:
              - action: switch.turn_off
                target:
                  entity_id: !input pump
          - action: input_boolean.turn_off
            target:
              entity_id: !input active
