# A sensor fleet: sites with a costly uplink, gateways under each, and sensors under those.
#
#   mlap check -c config/sensor-fleet.yaml
#   mlapd -c config/sensor-fleet.yaml
#   echo 'REQ a1 site1/gw1/s3' | nc -N 127.0.0.1 7117
#
# docs/config.md describes every key.

listen:
  - tcp://127.0.0.1:7117
  # - {address: "unix:sensors.sock", mode: "0660", group: sensors}

# The journal, so that a restart loses nothing. Relative paths start at this file's folder.
state: sensor-fleet.state

# An acknowledgement waits for the journal's sync, so deadlines are served this much early.
deadline_lead: 20ms

# For mlap status, tree, reload and flush.
control: sensor-fleet.sock

# Weighs the cost of sending against the cost of waiting. A branch may choose its own.
policy: onltree

# What each second of waiting costs a request that does not say, in the unit of the weights.
# Sending one reading from site1 costs 64 + 8 + 1 = 73, so alone it waits 73 / 25 = 2.9 s.
# Readings that share the way up leave sooner, together. A lower rate makes larger batches.
defaults: {rate: 25}

tree:
  site1:
    weight: 64                  # Waking the uplink: paid once per batch.
    children:
      gw{1..4}:                 # A range: gw1 to gw4, each with all that is below.
        weight: 8               # Paid once for each gateway in the batch.
        children: &sensors      # Named here, to be used again under site2.
          s{1..250}: 1          # Short for {weight: 1}.
          door:
            weight: 1
            defaults: {within: 500ms}   # A hard deadline, on top of the rate.

  # On a satellite link only deadlines matter: wait as long as they allow.
  site2:
    weight: 400
    policy: onltreed
    defaults: {within: 30s}
    children:
      gw{1..2}:
        weight: 8
        children:
          <<: *sensors
          tank{01..12}:         # tank01 to tank12.
            weight: 2
            defaults: {within: 10m}
