blueprint:
  name: Heat the pool on solar surplus
  description: >-
    Switches the heat pump on while there is power to spare, and off again when there
    is not, sparing its compressor with a shortest run and rest. A heat pump that you
    switched on yourself is left alone. It does nothing unless the pool's Mode is Manual.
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
    house_battery:
      name: House battery
      icon: mdi:home-battery
      description: >-
        A battery holds the grid's power near zero when the sun has gone. Without its
        sensor, heating stops after half an hour of that.
      collapsed: true
      input:
        battery:
          name: Battery power
          default: ""
          selector:
            entity:
              filter:
                domain: sensor
                device_class: power
        battery_positive:
          name: A positive value means
          default: discharging
          selector:
            select:
              options:
                - value: discharging
                  label: The battery is discharging
                - value: charging
                  label: The battery is charging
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
  - trigger: state
    id: lost_power
    entity_id: !input heat_pump
    from: [unavailable, unknown]
    to: "off"

variables:
  heat_pump: !input heat_pump
  power: !input power
  positive: !input positive
  battery: !input battery
  battery_positive: !input battery_positive
  active: !input active
  start_above: !input start_above
  stop_above: !input stop_above
  steady: !input steady
  pump: !input pump
  shortest_run: !input shortest_run
  shortest_rest: !input shortest_rest
  pool: !input pool
  # The Mode of each pool that has this heat pump.
  modes: >-
    {% set found = namespace(modes=[]) %}
    {% set devices = [heat_pump, pool] | select | map('device_id') | select | list %}
    {% for mode in states.select
       if 'service' in mode.attributes.get('options', []) and 'members' in mode.attributes
       and (heat_pump in mode.attributes.get('members', [])
            or device_id(mode.entity_id) in devices) %}
      {% set found.modes = found.modes + [mode.entity_id] %}
    {% endfor %}
    {{ found.modes }}
  # A heat pump that its pool has paused shows off. The pool's switch shows what is wanted.
  wishes: >-
    {{ states.switch | selectattr('attributes.member', 'defined')
       | selectattr('attributes.member', 'eq', heat_pump)
       | map(attribute='entity_id') | list }}
  heating: "{{ is_state(active, 'on') }}"
  # The pool has taken over, or a power cut has ended the heating.
  let_go: >-
    {{ heating and (modes | select('has_value') | reject('is_state', 'manual') | list != []
       or trigger is defined and trigger.get('id') == 'lost_power'
       and wishes | reject('is_state', 'off') | list == []) }}

conditions:
  - or:
      - "{{ let_go }}"
      - and:
          - alias: The surplus has come or gone
            not:
              - condition: template
                # A meter without a value shows no surplus.
                value_template: &unchanged >-
                  {% set watts = {'kW': 1000, 'MW': 1000000} %}
                  {% set fed = states(power) | float(0) * (1 if positive == 'export' else -1)
                     * watts.get(state_attr(power, 'unit_of_measurement'), 1) %}
                  {% set metered = battery and states(battery) is is_number %}
                  {% set drawn = states(battery) | float
                     * (1 if battery_positive == 'discharging' else -1)
                     * watts.get(state_attr(battery, 'unit_of_measurement'), 1)
                     if metered else 0 %}
                  {% set surplus = fed - [drawn, 0] | max %}
                  {% set known = states(power) is is_number %}
                  {{ known and surplus >= -stop_above and (metered or fed | abs > 75)
                     if heating else not known or surplus <= start_above }}
          - &able
            alias: The heat pump is ours to switch
            condition: template
            value_template: >-
              {{ modes | reject('is_state', 'manual') | list == []
                 and (has_value(heat_pump) if heating
                      else ([heat_pump] + wishes) | reject('is_state', 'off') | list == []
                      and (not pump or is_state(pump, 'on'))) }}

actions:
  - if: "{{ let_go }}"
    then:
      - action: input_boolean.turn_off
        target:
          entity_id: !input active
      - stop: The heating is no longer this automation's
  - wait_template: *unchanged
    timeout:
      minutes: !input steady
  - condition: template
    value_template: "{{ not wait.completed }}"
  - alias: By day, a meter near zero may also be the sun matching the load for a while
    wait_template: >-
      {% set watts = {'kW': 1000, 'MW': 1000000} %}
      {{ not heating or is_state('sun.sun', 'below_horizon')
         or battery and states(battery) is is_number
         or states(power) | float(1000) | abs
            * watts.get(state_attr(power, 'unit_of_measurement'), 1) > 75 }}
    timeout:
      minutes: "{{ [30 - steady, 0] | max }}"
  - alias: See the shortest run or rest out, and no more if the clock was set back
    wait_template: *unchanged
    timeout: >-
      {% set passed = [(now() - states[active].last_changed).total_seconds(), 0] | max %}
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
