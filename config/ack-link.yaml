# Delayed acknowledgements: one packet acknowledges all that has arrived on its link.
# Each link is a branch of depth 1, and no link affects another.
#
#   mlapd -c config/ack-link.yaml
#   printf 'REQ 1 link1\nREQ 2 link1\n' | nc -N 127.0.0.1 7117

listen: tcp://127.0.0.1:7117

# The journal, so that a restart loses nothing. Relative paths start at this file's folder.
state: ack-link.state

# Costs are in milliseconds of one packet's delay, so a second of waiting costs 1000.
defaults:
  rate: 1000
  within: 200ms     # Never long enough for the sender to retransmit.

max_batch: 64       # The sender's window: once it is full, waiting gains nothing.

tree:
  # An acknowledgement is worth 40 ms of delay. One packet waits 40 ms, and four together 10 ms.
  link{1..4}: 40

  # On a metered radio it is worth ten times that, so a lone packet waits for its deadline.
  radio: 400
