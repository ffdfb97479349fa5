# Sensors that publish to an MQTT broker, served by two daemons that share this file.
#
#   MLAP_INSTANCE=east mlapd -c config/mqtt-fleet.yaml &
#   MLAP_INSTANCE=west mlapd -c config/mqtt-fleet.yaml &
#   mosquitto_sub -v -t 'mlap/service/#' &
#   mosquitto_pub -q 1 -t mlap/in/site3/gw1/s7 -m 21.5
#
# For one daemon, replace `instances` with a `state` folder. See docs/fleets.md.

mqtt:
  broker: mqtt://127.0.0.1:1883   # or mqtts://, or a list of a cluster's nodes
  prefix: mlap
  # username: mlapd
  # password_file: broker.password

instances:
  east:
    branches: ["site{1..2}"]
    listen: tcp://127.0.0.1:7117
    control: east.sock
    state: east.state
  west:
    branches: ["site{3..4}"]
    listen: tcp://127.0.0.1:7118
    control: west.sock
    state: west.state

defaults: {rate: 25, within: 30s}   # a message on mlap/in/NODE has only these
tree:
  site{1..4}:
    weight: 64
    children:
      gw{1..4}:
        weight: 8
        children:
          s{1..250}: 1
