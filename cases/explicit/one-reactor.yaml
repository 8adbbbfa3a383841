version: 1
name: One reactor, explicit maps
description: >-
  Three products from one isothermal tank, 2 R1 -> P1, R1 + R2 -> P2 and R1 + R3 -> P3, under random
  demand (Burnak et al. 2018, example 1). Amounts are in mol.
time: {unit: min, step: 1, horizon: 720}

plant:
  parameters:
    V: 1000         # L. Assumed.
    k1: 0.1         # L/(mol min)
    k2: 0.9
    k3: 1.5
    feed1: 1.0      # mol/L
    feed2: 0.8
    feed3: 1.0
  states:           # Assumed: the tank starts full of R1.
    CR1: {initial: 1, unit: mol/L}
    CR2: {initial: 0, nominal: 0.5, unit: mol/L}
    CR3: {initial: 0, nominal: 0.5, unit: mol/L}
    CP1: {initial: 0, min: 0, max: 1, unit: mol/L}
    CP2: {initial: 0, min: 0, max: 1, unit: mol/L}
    CP3: {initial: 0, min: 0, max: 1, unit: mol/L}
  inputs:
    Q: {initial: 100, min: 0, max: 500, unit: L/min}
    a2: {initial: 0, min: 0, max: 1}   # The shares of R2 and R3 in the feed.
    a3: {initial: 0, min: 0, max: 1}
  define:
    r1: k1 * CR1^2
    r2: k2 * CR1 * CR2
    r3: k3 * CR1 * CR3
    all_products: CP1 + CP2 + CP3 + 1e-9   # Never 0, so that a fresh tank has purities.
  equations:
    CR1: Q / V * (a1 * feed1 - CR1) - 2 * r1 - r2 - r3
    CR2: Q / V * (a2 * feed2 - CR2) - r2
    CR3: Q / V * (a3 * feed3 - CR3) - r3
    CP1: r1 - Q / V * CP1
    CP2: r2 - Q / V * CP2
    CP3: r3 - Q / V * CP3
  outputs:
    a1: {value: 1 - a2 - a3, min: 0}
    purity1: {value: CP1 / all_products}
    purity2: {value: CP2 / all_products}
    purity3: {value: CP3 / all_products}

signals:            # mol/min, drawn anew each hour. Assumed.
  demand1: {random: {min: 2, max: 12, every: 60, seed: 1}}
  demand2: {random: {min: 2, max: 12, every: 60, seed: 2}}
  demand3: {random: {min: 2, max: 12, every: 60, seed: 3}}

products:           # The initial stocks are assumed. The paper gives no prices.
  P1: {spec: {purity1: {min: 0.9}}, throughput: Q * CP1, demand_rate: demand1, initial_stock: 1500, holding_cost: 1.0 / 60}
  P2: {spec: {purity2: {min: 0.9}}, throughput: Q * CP2, demand_rate: demand2, initial_stock: 1500, holding_cost: 1.5 / 60}
  P3: {spec: {purity3: {min: 0.9}}, throughput: Q * CP3, demand_rate: demand3, initial_stock: 1500, holding_cost: 1.8 / 60}

method:
  type: explicit
  scheduler:
    period: 60
    periods: 3
    max_rate: 50
    max_demand_rate: 60
    max_stock: 3000
    safety_stock: 300   # Assumed: demand goes on during a changeover.
  surrogate: {step: 6, prediction_steps: 10}
  controller:
    prediction_steps: 6
    control_steps: 2
    spec_weight: 90
    outputs:
      CP1: {weight: 100}
      CP2: {weight: 10}
      CP3: {weight: 10}
    inputs:             # `weight` pulls towards the product's steady feed. Assumed.
      a2: {move_weight: 50, weight: 200, partitions: [0.5]}
      a3: {move_weight: 50, weight: 200, partitions: [0.55]}
