"""MQTT: publishing beds, the embedded broker, and following beds from a central monitor."""
