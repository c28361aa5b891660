"""Reading and writing tables and documents: the only code that sees bytes."""
