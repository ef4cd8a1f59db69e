"""Window, time, steps, bits and shots from an accuracy; costs."""
