backwash:
  fields:
    device_id: &valve
      required: true
      selector:
        device:
          filter:
            integration: pool_modbus
            manufacturer: Fluidra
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
