"""Publishers of a bed's samples and events."""
