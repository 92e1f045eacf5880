"""What spans devices: the sequence around a valve's move, and the interlocks."""
