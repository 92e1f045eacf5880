# The device classes are those of const.py. Every pool is offered, as a valve or an
# air sensor can join it later.

wash_started: &wash
  target:
    entity:
      - domain: event
        device_class: [pool_modbus__wash, pool_modbus__pool_wash]
      - &pool
        domain: select
        device_class: pool_modbus__pool
wash_ended: *wash
wash_failed: *wash
drain_ended: *wash

alarm_raised: &any
  target:
    entity:
      - domain: event
        device_class: pool_modbus__alarm
      - *pool
alarm_cleared: *any
attention_needed: *any

frost_started:
  target:
    entity: *pool
