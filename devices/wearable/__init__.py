"""ECG front ends on a serial link, decoded by a declared frame layout."""
