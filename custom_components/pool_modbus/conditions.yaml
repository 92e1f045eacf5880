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

is_flowing:
  target:
    entity:
      domain: select
      device_class: pool_modbus__pool
  fields: *fields
