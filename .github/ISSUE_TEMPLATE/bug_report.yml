name: Bug report
description: A device, an action or the pool does not behave as it should.
labels: [bug]
body:
  - type: markdown
    attributes:
      value: >-
        If water is draining or chemicals are being dosed when they should not be,
        switch that equipment off at its supply first.
  - type: textarea
    id: problem
    attributes:
      label: What happened?
      description: What you did, what you expected, and what the device's own panel showed.
    validations:
      required: true
  - type: textarea
    id: diagnostics
    attributes:
      label: Diagnostics file
      description: >-
        Go to Settings → Devices & services → Pool Modbus, open the device's ⋮ menu,
        choose Download diagnostics, and drag the file here. It works when the device
        is silent too, and hides hosts and serial numbers. With it, your device can be
        replayed in the simulator. If the device could not be added, say so instead.
    validations:
      required: true
  - type: dropdown
    id: device
    attributes:
      label: Which devices?
      multiple: true
      options:
        - Fluidra VRAC valve
        - AstralPool Heat II heat pump
        - EMEC NEXSTEP dosing pump
        - HYDROVAR drive
        - Inverter pump
        - The pool (backwash sequence, interlocks, dashboard)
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
  - type: textarea
    id: log
    attributes:
      label: Debug log
      description: >-
        On the integration's page choose Enable debug logging, make the problem happen,
        then disable it and drag the downloaded file here. Read it first: unlike the
        diagnostics file, a log can name your hosts.
