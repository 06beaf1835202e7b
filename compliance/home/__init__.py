"""Home: what waits for the person who signs in, and a new lab's first steps."""
