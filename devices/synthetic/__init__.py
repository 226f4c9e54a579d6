"""A synthetic ECG whose truth is known: the demo, and the oracle of the tests."""
