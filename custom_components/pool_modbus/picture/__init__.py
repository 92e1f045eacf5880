"""What the card draws. frontend/types.js describes the same for the browser."""
