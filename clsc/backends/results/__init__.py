"""The result format, and the fields that are worked out for it."""
