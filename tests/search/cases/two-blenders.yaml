# Two blenders that share a dosing pump, and mix faster while they run. A plan that earns 2304.6 is known.
version: 1
time: {unit: h, step: 1, horizon: 24}
plant:
  states:
    y1: {initial: 1, min: 0, max: 5}
    y2: {initial: 2, min: 0, max: 5}
  inputs:
    u1: {initial: 1, min: 0, max: 4}
    u2: {initial: 2, min: 0, max: 4}
    q1: {initial: 5, levels: [0, 5], idle: 0}
    q2: {initial: 8, levels: [0, 8], idle: 0}
  outputs:
    dosing: {value: u1 + u2, max: 5}
  equations:
    y1: (0.2 + 0.12 * q1) * (u1 - y1)
    y2: (0.1 + 0.05 * q2) * (u2 - y2)
lines:
  L1: {qualities: {y: y1}, throughput: q1}
  L2: {qualities: {y: y2}, throughput: q2}
products:
  A: {spec: {y: {target: 1, tolerance: 0.04}}, price: 10, holding_cost: 0.05}
  B: {spec: {y: {target: 2, tolerance: 0.04}}, price: 13, holding_cost: 0.05}
  C: {spec: {y: {target: 3, tolerance: 0.04}}, price: 18, holding_cost: 0.05}
orders:
  - {product: B, due: 6, amount: 40}
  - {product: A, due: 10, amount: 35}
  - {product: C, due: 14, amount: 50}
  - {product: B, due: 20, amount: 45}
  - {product: A, due: 24, amount: 40}
  - {product: C, due: 24, amount: 45}
changeovers:
  - {cost: 25}
  - {from: C, to: A, forbidden: true}
costs: {feed: 3 * (q1 + q2), add: 2 * (u1 + u2)}
rules: {min_run_steps: 3, max_runs: 2}
