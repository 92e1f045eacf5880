name: It works with my device
description: Tell us what a real device does. One report settles most of what we had to assume.
labels: [hardware report]
body:
  - type: markdown
    attributes:
      value: >-
        Please do the first-day check on your device's page in docs/devices first, and
        download the diagnostics afterwards. File one report for each device.
  - type: dropdown
    id: device
    attributes:
      label: Which device?
      options:
        - Fluidra VRAC valve
        - AstralPool Heat II heat pump
        - EMEC NEXSTEP dosing pump
        - HYDROVAR drive
        - Inverter pump
    validations:
      required: true
  - type: input
    id: model
    attributes:
      label: Brand, model and firmware
      description: As on its rating plate or display. Leave out the serial number.
    validations:
      required: true
  - type: textarea
    id: check
    attributes:
      label: The first-day check
      description: >-
        Which steps you did, what you saw or timed, and any value that differs from the
        device's own panel.
    validations:
      required: true
  - type: textarea
    id: diagnostics
    attributes:
      label: Diagnostics file
      description: >-
        Go to Settings → Devices & services → Pool Modbus, open the device's ⋮ menu,
        choose Download diagnostics, and drag the file here. It says which assumptions
        your device has confirmed, and hides hosts and serial numbers.
    validations:
      required: true
  - type: input
    id: link
    attributes:
      label: Adapter or gateway
      description: Its make and model, and the line settings.
      placeholder: USB RS-485 adapter, 9600 8N1
  - type: input
    id: versions
    attributes:
      label: Versions of Home Assistant and Pool Modbus
    validations:
      required: true
