# The three tanks with eight grades, each with three levels of demand: 6561 joint scenarios.
# All figures but those of the plant and its controller are assumed.
version: 1
include: [three-tanks.yaml]
name: Eight grades under MPC with uncertain orders
time: {horizon: 480}

products:
  A: {spec: {y: {target: 0.15, tolerance: 0.01}}, price: 12, holding_cost: 0.01, shortage_cost: 14}
  B: {spec: {y: {target: 0.25, tolerance: 0.01}}, price: 14, holding_cost: 0.02, shortage_cost: 16}
  C: {spec: {y: {target: 0.35, tolerance: 0.01}}, price: 11, holding_cost: 0.03, shortage_cost: 13}
  D: {spec: {y: {target: 0.45, tolerance: 0.01}}, price: 13, holding_cost: 0.01, shortage_cost: 15}
  E: {spec: {y: {target: 0.55, tolerance: 0.01}}, price: 15, holding_cost: 0.02, shortage_cost: 17}
  F: {spec: {y: {target: 0.65, tolerance: 0.01}}, price: 12, holding_cost: 0.03, shortage_cost: 14}
  G: {spec: {y: {target: 0.75, tolerance: 0.01}}, price: 16, holding_cost: 0.01, shortage_cost: 18}
  H: {spec: {y: {target: 0.85, tolerance: 0.01}}, price: 14, holding_cost: 0.02, shortage_cost: 16}

orders:
  - {product: B, due: 70, amount: {normal: {mean: 210, sd: 42}}}
  - {product: A, due: 130, amount: {normal: {mean: 175, sd: 35}}}
  - {product: C, due: 190, amount: {normal: {mean: 175, sd: 35}}}
  - {product: E, due: 250, amount: {normal: {mean: 210, sd: 42}}}
  - {product: D, due: 310, amount: {normal: {mean: 245, sd: 49}}}
  - {product: F, due: 370, amount: {normal: {mean: 175, sd: 35}}}
  - {product: H, due: 430, amount: {normal: {mean: 210, sd: 42}}}
  - {product: G, due: 480, amount: {normal: {mean: 280, sd: 56}}}
