"""The rate and the gaps of samples that each carry a time stamp."""
