"""Everything over HTTP: the event hub, REST, WebSocket, metrics, access control, the monitor."""
