"""Vector ECG, cosRT, QT and QT variability."""
