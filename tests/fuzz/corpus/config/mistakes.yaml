polcy: onltree
listen: 0.0.0.0:99999
tree:
  a: -1
  a b: {weight: 1, defaults: {curve: "2:2,1:1"}}
  c{1..99999999999}: 1
