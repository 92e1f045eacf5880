"""The devices: their registers, how these decode, and what each can be told."""
