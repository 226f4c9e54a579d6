# A broker, one acquisition host and the central monitor. See docs/deployment.md.
#
# Put two secrets of your own in a file named .env beside this one:
#   LEADWISE_TOKEN=...
#   LEADWISE_MQTT_PASSWORD=...
# Then run `docker compose up --build`, and sign in at http://localhost:8000 with the token.

name: leadwise

x-leadwise: &leadwise
  build: .
  init: true
  restart: unless-stopped
  # Time to complete the recordings and empty the queues.
  stop_grace_period: 45s
  depends_on: [broker]
  environment:
    LEADWISE_TOKEN: ${LEADWISE_TOKEN:?put LEADWISE_TOKEN in .env}
    LEADWISE_MQTT_PASSWORD: ${LEADWISE_MQTT_PASSWORD:?put LEADWISE_MQTT_PASSWORD in .env}

services:
  broker:
    image: eclipse-mosquitto:2
    user: mosquitto
    restart: unless-stopped
    environment:
      LEADWISE_MQTT_PASSWORD: ${LEADWISE_MQTT_PASSWORD:?put LEADWISE_MQTT_PASSWORD in .env}
    command:
      - sh
      - -ec
      - |
        umask 077
        printf 'leadwise:%s\n' "$$LEADWISE_MQTT_PASSWORD" > /mosquitto/data/passwords
        mosquitto_passwd -U /mosquitto/data/passwords
        exec mosquitto -c /mosquitto/config/mosquitto.conf
    volumes:
      - ./examples/mosquitto.conf:/mosquitto/config/mosquitto.conf:ro
      - broker:/mosquitto/data
    # For acquisition hosts on other machines, drop the address, and add TLS to mosquitto.conf.
    ports: ["127.0.0.1:1883:1883"]

  acquisition:
    <<: *leadwise
    # For a wearable, change the source to "bed1=wearable:/dev/ttyUSB0", and pass the port in:
    #   devices: ["/dev/ttyUSB0:/dev/ttyUSB0"]
    # LSL needs `network_mode: host`, so it is off here.
    command:
      - serve
      - "demo=synthetic:"
      - --mqtt=mqtt://leadwise@broker:1883
      - --lsl=off
      - --record=/recordings
      - --port=8000
    volumes:
      - recordings:/recordings

  central:
    <<: *leadwise
    command:
      - serve
      - mqtt://leadwise@broker:1883
      - --host=0.0.0.0
      - --port=8000
    ports: ["127.0.0.1:8000:8000"]

volumes:
  broker:
  recordings:
