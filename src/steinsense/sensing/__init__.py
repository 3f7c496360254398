"""Private: the forms that A takes, and the checks on a user's operator."""
