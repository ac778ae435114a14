"""Tables: finding them, and turning their cells into members and numbers."""
