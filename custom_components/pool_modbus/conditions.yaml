# The device classes are those of const.py.

is_washing:
  target:
    entity:
      domain: event
      device_class: [pool_modbus__wash, pool_modbus__pool_wash]
  fields: &fields
    behavior:
      required: true
      default: any
      selector:
        automation_behavior:
          mode: condition
    for:
      required: true
      default: "00:00:00"
      selector:
        duration:

is_flowing:
  target:
    entity:
      - domain: select
        device_class: pool_modbus__pool
      # A heat pump, a drive and an inverter pump, which answer without a pool too.
      - integration: pool_modbus
        domain: climate
      - integration: pool_modbus
        domain: sensor
        device_class: [frequency, power]
  fields: *fields
