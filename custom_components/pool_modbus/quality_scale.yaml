# Our own assessment. Home Assistant's reviewers have not graded it.
rules:
  # Bronze
  action-setup: done
  appropriate-polling: done
  brands:
    status: done
    comment: >-
      The icon ships in the integration's brand folder.
  common-modules: done
  config-flow-test-coverage: done
  config-flow: done
  dependency-transparency:
    status: done
    comment: >-
      It uses only what core's modbus and usb integrations require.
  docs-actions: done
  docs-conditions: done
  docs-high-level-description: done
  docs-installation-instructions: done
  docs-removal-instructions: done
  docs-triggers: done
  entity-event-setup: done
  entity-unique-id: done
  has-entity-name: done
  runtime-data: done
  test-before-configure: done
  test-before-setup:
    status: exempt
    comment: >-
      A silent device is set up with unavailable entities. A retried setup would
      find it later than its probes do, and could not end a drain meanwhile.
  unique-config-entry:
    status: done
    comment: >-
      By line and address, since only one of the devices has a serial number.

  # Silver
  action-exceptions: done
  config-entry-unloading: done
  docs-configuration-parameters: done
  docs-installation-parameters: done
  entity-unavailable: done
  integration-owner:
    status: exempt
    comment: >-
      The repository has no public address, and so no owner to name, yet. The
      release script refuses to build until codeowners is set.
  log-when-unavailable: done
  parallel-updates:
    status: done
    comment: >-
      0 on every platform, because the bus orders and paces requests itself.
  reauthentication-flow:
    status: exempt
    comment: >-
      Modbus has no authentication.
  test-coverage: done

  # Gold
  devices: done
  diagnostics: done
  discovery-update-info:
    status: exempt
    comment: >-
      There is no discovery.
  discovery:
    status: exempt
    comment: >-
      RS-485 slaves don't announce themselves, and adapters and gateways are
      generic. The config flow scans a bus on request.
  docs-data-update: done
  docs-examples: done
  docs-known-limitations: done
  docs-supported-devices: done
  docs-supported-functions: done
  docs-troubleshooting: done
  docs-use-cases: done
  dynamic-devices:
    status: done
    comment: >-
      An entry is one slave. The units of a HYDROVAR cascade are added as they
      appear.
  entity-category: done
  entity-device-class: done
  entity-disabled-by-default: done
  entity-translations: done
  exception-translations: done
  icon-translations: done
  reconfiguration-flow: done
  repair-issues: done
  stale-devices:
    status: done
    comment: >-
      A cascade's unit that is gone can be deleted.

  # Platinum
  async-dependency: done
  inject-websession:
    status: exempt
    comment: >-
      The integration makes no HTTP requests.
  strict-typing: done
