"""Houses lost in the official grades, the people who lose them, and the range of both."""
