"""What the emulators share: playing a signal by an imperfect clock, with faults."""
