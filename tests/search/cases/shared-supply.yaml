# The plain orders of C take all stock, so the firm one needs either 71 by 7 h, or 29 in the two hours before.
# Each line could make 10 an hour, but they share a supply of 13, so only the first way works.
version: 1
time: {unit: h, step: 1, horizon: 8}
signals:
  spot: {steps: [[0, 7], [5, 0.2]]}
plant:
  states:
    c1: {initial: 1, min: 0, max: 5}
    c2: {initial: 1, min: 0, max: 5}
    T: {initial: 26, max: 28, violation_cost: 3}
  inputs:
    u1: {initial: 1, min: 0, max: 5}
    q1: {initial: 6, min: 2, max: 10}
    u2: {initial: 1, min: 0, max: 5}
    q2: {initial: 6, min: 0, max: 10}
  equations: {c1: 5 * (u1 - c1), c2: 5 * (u2 - c2), T: (20 + q1 + q2 - T) / 2}
  outputs:
    supply: {value: q1 + q2, max: 13}
lines:
  L1: {qualities: {grade: c1}, throughput: q1}
  L2: {qualities: {grade: c2}, throughput: q2}
products:
  A: {spec: {grade: {target: 1, tolerance: 0.25}}, price: 7, shortage_cost: 10}
  C: {spec: {grade: {target: 3, tolerance: 0.1}}, price: 4, shortage_cost: 1}
orders:
  - {product: A, due: 4, amount: 9}
  - {product: C, due: 4, amount: 8}
  - {product: C, due: 5, amount: 34}
  - {product: C, due: 7, amount: 29, firm: true}
costs: {power: spot * (q1 + q2), dose: 0.3 * (u1 + u2)}
