"""A device at work: its session, its storage and its bus."""
