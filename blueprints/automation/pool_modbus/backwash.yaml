blueprint:
  name: Backwash the pool filter
  description: >-
    Backwashes on chosen days, when the filter's pressure stays high, or both. It
    leaves a gap after every wash and every attempt, so a pressure that a wash does
    not bring down can't empty the pool. It does nothing while the pool's Mode is Service.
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
            A little above a clean filter's pressure. Unless you choose the pump's
            speed below, that is at the highest speed that you use.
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
        speed:
          name: Pump speed
          description: >-
            In percent, for a pump with several speeds. The limit then follows it: half
            the speed makes a quarter of the pressure.
          default: ""
          selector:
            entity:
              filter:
                domain: [sensor, number]
        limit_speed:
          name: Speed at which that limit holds
          description: Best the one at which the pump mostly runs.
          default: 100
          selector:
            number:
              min: 10
              max: 100
              unit_of_measurement: "%"
              mode: box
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
        overdue:
          name: Tell me after this long without a wash
          description: When washing by pressure alone. 0 never tells.
          default: 14
          selector:
            number:
              min: 0
              max: 365
              unit_of_measurement: d
              mode: box

mode: single
max_exceeded: silent

trigger_variables:
  pressure: !input pressure
  limit: !input limit
  unit: !input unit
  speed: !input speed
  limit_speed: !input limit_speed

triggers:
  - trigger: time
    id: schedule
    at: !input at
  # For a time that a restart or a change of the clock has skipped.
  - trigger: time_pattern
    id: late
    minutes: /5
    seconds: 30
  - trigger: template
    id: pressure
    # Without a known speed, or with the pump at rest, the limit is that of full speed.
    value_template: &pressure_is_high >-
      {% set kpa = {'Pa': 0.001, 'hPa': 0.1, 'mbar': 0.1, 'kPa': 1, 'cbar': 1,
                    'bar': 100, 'psi': 6.895, 'mmHg': 0.1333, 'inHg': 3.386} %}
      {% set percent = states(speed) | float(0) if speed else limit_speed %}
      {% set factor = ((percent if percent >= 10 else 100) / limit_speed) ** 2 %}
      {{ pressure not in ('', none) and states(pressure) | float(0)
         * kpa.get(state_attr(pressure, 'unit_of_measurement'), 0)
         > limit * kpa[unit] * factor }}
    for:
      minutes: !input steady

variables:
  valve: !input valve
  days: !input days
  at: !input at
  gap: !input gap
  steady: !input steady
  overdue: !input overdue
  cause: "{{ trigger.get('id', 'by hand') if trigger is defined else 'by hand' }}"
  pressure_is_high: *pressure_is_high
  # The valve's Wash event and this automation both keep their time across a restart.
  last_wash: >-
    {% set times = namespace(all=[0]) %}
    {% for entity in device_entities(valve)
       if 'started' in (state_attr(entity, 'event_types') or []) %}
      {% set times.all = times.all + [as_timestamp(states(entity), 0)] %}
    {% endfor %}
    {{ times.all | max }}
  # One chance to make up for it: a few minutes after a restart, when the devices have
  # answered, and up to two hours late; or just after the hour that summer time skips.
  missed: >-
    {% set time, due = now().timestamp(), today_at(at).timestamp() %}
    {% set loaded = as_timestamp(this.last_changed) %}
    {% set skipped = due | timestamp_custom('%H') | int != today_at(at).hour %}
    {{ [last_wash, as_timestamp(this.attributes.last_triggered, 0)] | max < due
       and (0 < loaded - due < 7200 and 120 <= time - loaded < 420
            or skipped and loaded <= due and 0 <= time - due < 300) }}
  scheduled: >-
    {{ ['mon', 'tue', 'wed', 'thu', 'fri', 'sat', 'sun'][now().weekday()] in days
       and (cause == 'schedule' or cause == 'late' and missed) }}
  is_overdue: >-
    {{ cause == 'schedule' and not days and overdue > 0 and now().timestamp()
       - (last_wash or as_timestamp(this.last_changed)) >= overdue * 86400 }}

conditions:
  - alias: A wash is due
    condition: template
    value_template: "{{ scheduled or is_overdue or pressure_is_high and cause != 'late' }}"
  - alias: The gap has passed
    condition: template
    # A time that lies a month ahead was that of a wrong clock.
    value_template: >-
      {{ [last_wash, as_timestamp(this.attributes.last_triggered, 0)]
         | select('gt', now().timestamp() - gap * 3600)
         | select('lt', now().timestamp() + 30 * 86400) | list == [] }}
  - &not_in_service
    alias: The valve's pool is not in service
    condition: template
    value_template: >-
      {{ states.select | selectattr('state', 'eq', 'service')
         | selectattr('attributes.members', 'defined') | map(attribute='attributes.members')
         | map('intersect', device_entities(valve)) | select | list == [] }}
  - alias: The valve was not closed or turned on purpose
    or:
      - alias: It is silent, and the owner must be told
        condition: template
        value_template: >-
          {{ scheduled and device_entities(valve) | select('match', 'sensor[.]')
             | select('is_state_attr', 'device_class', 'enum')
             | select('has_value') | list == [] }}
      - &at_filtration
        condition: template
        value_template: >-
          {{ device_entities(valve) | select('match', 'sensor[.]')
             | select('is_state', 'filtration') | list != [] }}

actions:
  - variables:
      message: >-
        The wash that was due did not start: the valve is silent, or has been turned.
  - if: "{{ is_overdue and not pressure_is_high }}"
    then:
      - variables:
          message: >-
            There has been no wash for {{ overdue | int }} days. A slow pump may never
            reach the pressure limit: lower it, or choose the pump's speed in the
            automation. Check too that the pressure sensor has a value.
    else:
      - alias: One high reading at the set time is not believed
        if: >-
          {{ cause == 'schedule' and not scheduled
             and now() - states[pressure].last_changed < timedelta(minutes=steady) }}
        then:
          - repeat:
              count: "{{ steady | int }}"
              sequence:
                - delay:
                    minutes: 1
                - if:
                    - not:
                        - condition: template
                          value_template: *pressure_is_high
                  then:
                    - stop: The pressure has fallen
      - if:
          - not:
              - *not_in_service
        then:
          - stop: The pool is in service
      - if:
          - *at_filtration
        then:
          - variables:
              message: >-
                The wash that was due was refused, or not confirmed. The automation's
                trace says why. It is not tried again for {{ gap | int }} hours.
          # One attempt: an error can leave it unknown whether the valve took the order.
          - continue_on_error: true
            sequence:
              - action: pool_modbus.backwash
                data:
                  device_id: !input valve
              - variables:
                  message: ""
  - if: "{{ message != '' }}"
    then:
      - action: persistent_notification.create
        data:
          notification_id: "{{ this.entity_id }}"
          title: The pool filter was not washed
          message: "{{ now().strftime('%Y-%m-%d %H:%M') }}: {{ message }}"
