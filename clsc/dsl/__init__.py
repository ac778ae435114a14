"""From text to a checked model. Nothing here reads a table or imports a numerical library."""
