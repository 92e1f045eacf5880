"""The actions: registering them, and routing each call to its device."""
