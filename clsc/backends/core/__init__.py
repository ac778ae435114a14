"""The types that every search shares."""
