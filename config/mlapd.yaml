# The config of mlapd. `man mlapd.yaml` describes every key.
# After an edit, `systemctl reload mlapd` puts it in force, or fails and keeps the old one.

listen:
  - tcp://127.0.0.1:7117
  - unix:/run/mlapd/mlapd.sock  # For members of the daemon's group.

# For mlap status, tree, reload and flush.
control: /run/mlapd/control.sock

# The journal, so that a restart loses nothing.
state: /var/lib/mlapd

# An acknowledgement waits for the journal's sync, so deadlines are served this much early.
deadline_lead: 20ms

# /metrics for Prometheus, and /healthz.
metrics: 127.0.0.1:9117

# What each second of waiting costs a request that does not say, in the unit of the weights.
# A lower rate makes larger batches.
defaults: {rate: 25}

# An example, to be replaced. Try it with: mlap send site1/gw1/s3
tree:
  site1:
    weight: 64                  # Waking the uplink: paid once per batch.
    children:
      gw{1..4}:                 # A range: gw1 to gw4, each with all that is below.
        weight: 8
        children:
          s{1..16}: 1           # Short for {weight: 1}.
