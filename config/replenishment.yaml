# Joint replenishment: an order pays once for the truck, and once for each product on it.
# A request is demand for a product, and a service is an order. Costs are in euros.
#
#   mlapd -c config/replenishment.yaml
#   echo 'REQ order-17 wholesaler/flour within=5s' | nc -N 127.0.0.1 7117

listen: tcp://127.0.0.1:7117

# The journal, so that a restart loses nothing. Relative paths start at this file's folder.
state: replenishment.state

tree:
  wholesaler:
    weight: 120                 # The truck.
    # Rates are per second: 0.0005 is about 43 euros a day. Nothing waits over a week.
    defaults: {rate: 0.0005, within: 7d}
    children:
      flour: 15                 # Picking, checking and shelving one product.
      sugar: 15
      yeast:
        weight: 10
        defaults: {within: 2d}  # Keeps the rate from above, with a nearer deadline.

  packaging:
    weight: 60
    defaults:
      # Free for a day, then a penalty of 20 at once, growing to 200 by the fifth day.
      curve: "1d:0,1d:20,5d:200"
      within: 14d
    children:
      box-size{1..6}: 5
      labels: 2
