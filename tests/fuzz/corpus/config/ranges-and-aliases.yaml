tree:
  a: &gateway
    weight: 8
    children:
      s{01..03}-{1..2}: 0.5
  b{1..2}:
    <<: *gateway
    policy: rent-or-buy
