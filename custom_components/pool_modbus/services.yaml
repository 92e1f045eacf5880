backwash:
  fields:
    device_id: &valve
      required: true
      selector:
        device:
          filter:
            - integration: pool_modbus
              manufacturer: Fluidra
            - integration: pool_modbus
              model: Pool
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
  fields:
    device_id: *valve
    duration: *stage

waste:
  fields:
    device_id: *valve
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
  fields:
    device_id: *valve

set_dosing_mode:
  fields:
    device_id: &dosing_pump
      required: true
      selector:
        device:
          filter:
            integration: pool_modbus
            manufacturer: EMEC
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
    rate: &dosing_amount
      example: 1.5
      selector:
        number:
          min: 0
          step: any
          mode: box
    quantity: *dosing_amount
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
    low_input: &dosing_input
      selector:
        number:
          min: 0
          max: 7200
          step: 0.1
          mode: box
    high_input: *dosing_input
    low_rate: *dosing_amount
    high_rate: *dosing_amount
    work_minutes: &dosing_minutes
      selector:
        number:
          min: 1
          max: 999
          unit_of_measurement: min
          mode: box
    pause_minutes: *dosing_minutes
    contact:
      selector:
        select:
          translation_key: contact
          options:
            - normally_open
            - normally_closed

get_dosing_programs:
  fields:
    device_id: *dosing_pump

set_dosing_program:
  fields:
    device_id: *dosing_pump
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

change_connection:
  fields:
    device_id:
      required: true
      selector:
        device:
          integration: pool_modbus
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

get_alarm_history:
  fields:
    device_id:
      required: true
      selector:
        device:
          filter:
            integration: pool_modbus
            manufacturer: AstralPool

set_group_running:
  fields:
    device_id:
      required: true
      selector:
        device:
          filter:
            integration: pool_modbus
            manufacturer: Lowara
    running:
      required: true
      selector:
        boolean:
    broadcast:
      default: false
      selector:
        boolean:

boost:
  fields:
    device_id: &pool
      required: true
      selector:
        device:
          filter:
            integration: pool_modbus
            model: Pool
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
  fields:
    device_id: *pool
    duration: *override

resume:
  fields:
    device_id: *pool

get_plan:
  fields:
    device_id: *pool
