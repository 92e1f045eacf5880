# The editor offers an action for the devices that have an entity of its target.
# The device classes are those of const.py.

backwash:
  target: &valve
    entity:
      domain: event
      device_class: [pool_modbus__wash, pool_modbus__pool_wash]
  fields:
    backwash_duration: &stage
      example: 120
      selector:
        number:
          min: 1
          max: 640
          unit_of_measurement: s
          mode: box
    rinse_duration: *stage

rinse:
  target: *valve
  fields:
    duration: *stage

waste:
  target: *valve
  fields:
    duration:
      required: true
      example: 300
      selector:
        number:
          min: 1
          max: 43200
          unit_of_measurement: s
          mode: box

return_to_filtration:
  target: *valve

set_dosing_mode:
  target: &dosing_pump
    entity:
      domain: select
      device_class: pool_modbus__dosing
  fields:
    mode:
      required: true
      example: constant
      selector:
        select:
          translation_key: dosing_mode
          options:
            - constant
            - cc_per_pulse
            - ppm
            - percent
            - mlq
            - batch
            - volt
            - ma
            - pulse
            - pause_work
            - weekly
    steady:
      collapsed: true
      fields:
        rate: &dosing_amount
          example: 1.5
          selector:
            number:
              min: 0
              step: any
              mode: box
        work_minutes: &dosing_minutes
          selector:
            number:
              min: 1
              max: 999
              unit_of_measurement: min
              mode: box
        pause_minutes: *dosing_minutes
    portions:
      collapsed: true
      fields:
        quantity: *dosing_amount
        contact:
          selector:
            select:
              translation_key: contact
              options:
                - normally_open
                - normally_closed
    proportional:
      collapsed: true
      fields:
        dose:
          selector:
            number:
              min: 0.01
              max: 9999.99
              step: 0.01
              mode: box
        concentration:
          selector:
            number:
              min: 0.1
              max: 100
              step: 0.1
              unit_of_measurement: "%"
              mode: box
    signal:
      collapsed: true
      fields:
        low_input: &dosing_input
          selector:
            number:
              min: 0
              max: 7200
              step: 0.1
              mode: box
        low_rate: *dosing_amount
        high_input: *dosing_input
        high_rate: *dosing_amount

get_dosing_programs:
  target: *dosing_pump

set_dosing_program:
  target: *dosing_pump
  fields:
    program:
      required: true
      example: 1
      selector:
        number:
          min: 1
          max: 24
          mode: box
    enabled:
      selector:
        boolean:
    days:
      selector:
        select:
          translation_key: weekday
          multiple: true
          options:
            - mon
            - tue
            - wed
            - thu
            - fri
            - sat
            - sun
    start:
      example: "08:30:00"
      selector:
        time:
    duration:
      example: 1800
      selector:
        number:
          min: 0
          max: 89940
          step: 60
          unit_of_measurement: s
          mode: box
    quantity: *dosing_amount

get_alarm_history:
  target:
    entity: &heat_pump
      integration: pool_modbus
      domain: climate

set_group_running:
  target:
    entity: &drive
      integration: pool_modbus
      domain: sensor
      device_class: frequency
  fields:
    running:
      required: true
      selector:
        boolean:
    broadcast:
      default: false
      selector:
        boolean:

change_connection:
  target:
    entity:
      - domain: event
        device_class: pool_modbus__wash
      - *heat_pump
      - *drive
  fields:
    address:
      example: "12"
      selector:
        text:
    baudrate:
      example: 9600
      selector:
        select:
          options: ["1200", "2400", "4800", "9600", "14400", "19200", "38400"]
    line_format:
      example: 8n1
      selector:
        select:
          translation_key: line_format
          options: [8n1, "8e1", 8o1, 8n2, ascii_7n2, ascii_7e1, ascii_7o1]
    confirm:
      default: false
      selector:
        boolean:

boost:
  target: &pool
    entity:
      domain: select
      device_class: pool_modbus__pool
  fields:
    duration: &override
      required: true
      example: "01:00:00"
      default:
        hours: 1
      selector:
        duration:
    speed:
      example: 100
      selector:
        number:
          min: 30
          max: 120
          step: 5
          unit_of_measurement: "%"

pause:
  target: *pool
  fields:
    duration: *override

resume:
  target: *pool

get_plan:
  target: *pool
