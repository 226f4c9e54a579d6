"""Time and storage: sources, clocks, beds, files and recordings. No name here is public.

The rooms:
    plaintext  Decoding and escaping users' text.
    channels   Choosing and naming channels, and their units.
    sources    The protocols that devices and files follow.
    timing     From counted samples to clock time.
    pairing    Two devices on one body as one source.
    recording  Writing and reading our own recordings.
    formats    Readers for users' files.
    export     Writers for other programs' formats.
    alarms     Alarm limits and rules.
    bed        One source with its pipeline, alarms and recording.
    analysis   A whole signal in, tables and a summary out.
"""
