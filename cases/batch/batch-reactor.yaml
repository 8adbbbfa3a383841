# A vessel is charged, heated while A turns into B and B into tar, and emptied. The figures are invented.
version: 1
name: A batch reactor with two grades
time: {unit: h, step: 0.5, horizon: 16}

plant:
  states:
    V: {initial: 0.5, min: 0.45, max: 8.55, unit: m3}   # A heel of 0.5 m3 stays between batches.
    A: {initial: 2, unit: kmol/m3}
    B: {initial: 0, nominal: 1, unit: kmol/m3}
  inputs:
    charge: {initial: 0, levels: [0, 16], idle: 0, unit: m3/h}
    empty: {initial: 0, levels: [0, 16], idle: 0, unit: m3/h}
    T: {initial: 310, min: 300, max: 370, unit: K}
  define:
    to_B: 0.9 * exp(4000 * (1 / 340 - 1 / T)) * A
    to_tar: 0.08 * exp(7500 * (1 / 340 - 1 / T)) * B
  equations:
    V: charge - empty
    A: charge / V * (2 - A) - to_B
    B: -charge / V * B + to_B - to_tar
  throughput: empty

products:   # $/m3
  technical: {spec: {B: {min: 1.3}}, price: 260, holding_cost: 0.5, shortage_cost: 60}
  fine: {spec: {B: {min: 1.55}}, price: 420, holding_cost: 0.5, shortage_cost: 60}

orders:
  - {product: technical, due: 6, amount: 16}
  - {product: fine, due: 16, amount: 16}
  - {product: technical, due: 16, amount: 16}

costs:      # $/h
  feed: 120 * charge
  steam: 0.05 * V * (T - 300)

rules:
  exclusive: [[charge, empty]]
