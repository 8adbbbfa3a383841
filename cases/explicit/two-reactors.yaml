version: 1
name: Two reactors, explicit maps
description: >-
  Two copies of the one-reactor example, A and B, under one scheduler (Burnak et al. 2018,
  example 2). Amounts are in mol.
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
  states:           # Assumed: the tanks start full of R1.
    CR1_A: {initial: 1, unit: mol/L}
    CR2_A: {initial: 0, nominal: 0.5, unit: mol/L}
    CR3_A: {initial: 0, nominal: 0.5, unit: mol/L}
    CP1_A: {initial: 0, min: 0, max: 1, unit: mol/L}
    CP2_A: {initial: 0, min: 0, max: 1, unit: mol/L}
    CP3_A: {initial: 0, min: 0, max: 1, unit: mol/L}
    CR1_B: {initial: 1, unit: mol/L}
    CR2_B: {initial: 0, nominal: 0.5, unit: mol/L}
    CR3_B: {initial: 0, nominal: 0.5, unit: mol/L}
    CP1_B: {initial: 0, min: 0, max: 1, unit: mol/L}
    CP2_B: {initial: 0, min: 0, max: 1, unit: mol/L}
    CP3_B: {initial: 0, min: 0, max: 1, unit: mol/L}
  inputs:
    Q_A: {initial: 100, min: 0, max: 500, unit: L/min}
    a2_A: {initial: 0, min: 0, max: 1}
    a3_A: {initial: 0, min: 0, max: 1}
    Q_B: {initial: 100, min: 0, max: 500, unit: L/min}
    a2_B: {initial: 0, min: 0, max: 1}
    a3_B: {initial: 0, min: 0, max: 1}
  define:
    r1_A: k1 * CR1_A^2
    r2_A: k2 * CR1_A * CR2_A
    r3_A: k3 * CR1_A * CR3_A
    all_products_A: CP1_A + CP2_A + CP3_A + 1e-9
    r1_B: k1 * CR1_B^2
    r2_B: k2 * CR1_B * CR2_B
    r3_B: k3 * CR1_B * CR3_B
    all_products_B: CP1_B + CP2_B + CP3_B + 1e-9
  equations:
    CR1_A: Q_A / V * (a1_A * feed1 - CR1_A) - 2 * r1_A - r2_A - r3_A
    CR2_A: Q_A / V * (a2_A * feed2 - CR2_A) - r2_A
    CR3_A: Q_A / V * (a3_A * feed3 - CR3_A) - r3_A
    CP1_A: r1_A - Q_A / V * CP1_A
    CP2_A: r2_A - Q_A / V * CP2_A
    CP3_A: r3_A - Q_A / V * CP3_A
    CR1_B: Q_B / V * (a1_B * feed1 - CR1_B) - 2 * r1_B - r2_B - r3_B
    CR2_B: Q_B / V * (a2_B * feed2 - CR2_B) - r2_B
    CR3_B: Q_B / V * (a3_B * feed3 - CR3_B) - r3_B
    CP1_B: r1_B - Q_B / V * CP1_B
    CP2_B: r2_B - Q_B / V * CP2_B
    CP3_B: r3_B - Q_B / V * CP3_B
  outputs:
    a1_A: {value: 1 - a2_A - a3_A, min: 0}
    purity1_A: {value: CP1_A / all_products_A}
    purity2_A: {value: CP2_A / all_products_A}
    purity3_A: {value: CP3_A / all_products_A}
    a1_B: {value: 1 - a2_B - a3_B, min: 0}
    purity1_B: {value: CP1_B / all_products_B}
    purity2_B: {value: CP2_B / all_products_B}
    purity3_B: {value: CP3_B / all_products_B}
    made1_A: {value: Q_A * CP1_A, unit: mol/min}
    made2_A: {value: Q_A * CP2_A, unit: mol/min}
    made3_A: {value: Q_A * CP3_A, unit: mol/min}
    made1_B: {value: Q_B * CP1_B, unit: mol/min}
    made2_B: {value: Q_B * CP2_B, unit: mol/min}
    made3_B: {value: Q_B * CP3_B, unit: mol/min}

lines:
  A:
    qualities:
      purity1: purity1_A
      purity2: purity2_A
      purity3: purity3_A
      made1: made1_A
      made2: made2_A
      made3: made3_A
  B:
    qualities:
      purity1: purity1_B
      purity2: purity2_B
      purity3: purity3_B
      made1: made1_B
      made2: made2_B
      made3: made3_B

signals:            # mol/min, drawn anew each hour. Assumed.
  demand1: {random: {min: 2, max: 12, every: 60, seed: 1}}
  demand2: {random: {min: 2, max: 12, every: 60, seed: 2}}
  demand3: {random: {min: 2, max: 12, every: 60, seed: 3}}

products:           # Assumed: the initial stocks, and a shortage cost above that of holding for the whole run.
  P1:
    {spec: {purity1: {min: 0.9}}, throughput: made1, demand_rate: demand1, initial_stock: 1500,
     holding_cost: 1.0 / 60, shortage_cost: 25}
  P2:
    {spec: {purity2: {min: 0.9}}, throughput: made2, demand_rate: demand2, initial_stock: 1500,
     holding_cost: 1.5 / 60, shortage_cost: 25}
  P3:
    {spec: {purity3: {min: 0.9}}, throughput: made3, demand_rate: demand3, initial_stock: 1500,
     holding_cost: 1.8 / 60, shortage_cost: 25}

method:
  type: explicit
  scheduler:
    period: 60
    periods: 3
    max_rate: 50
    max_demand_rate: 60
    max_stock: 3000
    safety_stock: 300   # Assumed: demand goes on during a changeover.
    changeover_cost: 0.001
  surrogate: {step: 6, prediction_steps: 10}
  controller:
    prediction_steps: 6
    control_steps: 2
    spec_weight: 90
    outputs:
      CP1_A: {weight: 100}
      CP2_A: {weight: 10}
      CP3_A: {weight: 10}
      CP1_B: {weight: 100}
      CP2_B: {weight: 10}
      CP3_B: {weight: 10}
    inputs:             # Table 3 has no weight on a feed's distance from its steady value.
      a2_A: {move_weight: 50, weight: 0, partitions: [0.5]}
      a3_A: {move_weight: 50, weight: 0, partitions: [0.55]}
      a2_B: {move_weight: 50, weight: 0, partitions: [0.5]}
      a3_B: {move_weight: 50, weight: 0, partitions: [0.55]}
