"""What the compiler produces: the program, and its matrix form."""
