listen:
  - tcp://[::1]:7117
  - {address: "unix:sensors.sock", mode: "0660", group: sensors}
control: control.sock
state: state
retain: {age: 1h30m, bytes: 64KiB}
policy: timer:5s
max_batch: 4
deadline_lead: 1ms
allow_anonymous: false
defaults: {rate: 2, curve: "5s:0,5s:40"}
limits: {line_bytes: 1KiB, nodes: 100, past: 1d, connections: 9}
tree:
  site: {weight: 64, policy: onltreed, defaults: {within: 30s}, children: {door: 1}}
  link: 10
clients:
  pump: {token: s3cret, send: [site/door]}
  uplink: {token_file: uplink.token, subscribe: [site]}
