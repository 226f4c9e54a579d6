"""Lab Streaming Layer: how far discovery reaches, ECG streams out, and ECG streams in."""
