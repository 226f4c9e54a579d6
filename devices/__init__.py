"""One source per kind of device, with its emulator; replay; the synthetic ECG."""
