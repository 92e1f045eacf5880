blueprint:
  name: Pool alarm notifications
  description: >-
    Tells you by name when a device raises an alarm, and if you wish when it clears.
    A restart, or a device that comes back unchanged, sends nothing.
  domain: automation
  homeassistant:
    min_version: 2026.10.0
  input:
    alarms:
      name: Alarms
      description: The Alarm event of each device to watch.
      selector:
        entity:
          multiple: true
          filter:
            integration: pool_modbus
            domain: event
    recipients:
      name: Send to
      default: []
      selector:
        entity:
          multiple: true
          filter:
            domain: notify
    in_sidebar:
      name: Show in Home Assistant's notifications
      description: The notification goes away when the alarm clears.
      default: true
      selector:
        boolean:
    when_cleared:
      name: Also send when an alarm clears
      default: false
      selector:
        boolean:
    more:
      name: More settings
      icon: mdi:tune
      collapsed: true
      input:
        extra_actions:
          name: Other actions
          description: >-
            Run whenever a message is due. They can use the variables `message`,
            `device`, `alarm`, `alarm_name` and `raised`.
          default: []
          selector:
            action:

# One fault can raise several alarms at once, and a slow action must lose none.
mode: queued
max: 100

triggers:
  - trigger: state
    entity_id: !input alarms

conditions:
  - alias: A new event, and not the last one shown again
    condition: template
    value_template: >-
      {% set old, new = trigger.from_state, trigger.to_state %}
      {{ old is not none and new is not none
         and 'unavailable' not in (old.state, new.state)
         and new.attributes.get('event_type') in ('raised', 'cleared')
         and (old.state, old.attributes.get('alarm'))
             != (new.state, new.attributes.get('alarm')) }}

actions:
  - variables:
      recipients: !input recipients
      in_sidebar: !input in_sidebar
      when_cleared: !input when_cleared
      device: "{{ device_name(trigger.entity_id) }}"
      alarm: "{{ trigger.to_state.attributes.alarm }}"
      alarm_name: "{{ trigger.to_state.attributes.alarm_name }}"
      raised: "{{ trigger.to_state.attributes.event_type == 'raised' }}"
      message: "{{ device }}: {{ alarm_name }}{{ '' if raised else ' (cleared)' }}"
      notification_id: "{{ trigger.entity_id }}_{{ alarm }}"
  - choose:
      - conditions: "{{ in_sidebar and raised }}"
        sequence:
          # The device's name goes in the title, which is not read as Markdown.
          - action: persistent_notification.create
            data:
              notification_id: "{{ notification_id }}"
              title: "{{ message }}"
              message: "{{ alarm_name }}"
      - conditions: "{{ in_sidebar }}"
        sequence:
          - action: persistent_notification.dismiss
            data:
              notification_id: "{{ notification_id }}"
  - condition: template
    value_template: "{{ raised or when_cleared }}"
  - if: "{{ recipients != [] }}"
    then:
      - action: notify.send_message
        continue_on_error: true
        target:
          entity_id: !input recipients
        data:
          message: "{{ message }}"
  - sequence: !input extra_actions
