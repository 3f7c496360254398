"""Private: the adaptive solver behind method="auto". `_cascade` has the outline."""
