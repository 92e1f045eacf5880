"""What triggers, conditions and the targets of actions are built on."""
