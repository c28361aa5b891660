"""From readings to a model in one step, of one parameter or of a thousand."""
