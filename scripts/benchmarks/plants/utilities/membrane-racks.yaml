# Two ultrafiltration racks that share one backwash pump; the reference comes from simulated annealing on the moves.
version: 1
time: {unit: h, step: 0.25, horizon: 9}
signals:
  turbidity: {steps: [[0, 1], [3, 1.8], [6, 1.2]]}
  draw: {steps: [[0, 130], [2, 170], [5, 140]]}
plant:
  states:
    cake_a: {initial: 0.2}
    cake_b: {initial: 0.9}
  inputs:
    flow_a: {initial: 70, idle: 0, min: 40, max: 120, unit: m3/h}
    flow_b: {initial: 70, idle: 0, min: 40, max: 120, unit: m3/h}
    wash_a: {initial: 0, idle: 0, levels: [0, 1]}
    wash_b: {initial: 0, idle: 0, levels: [0, 1]}
  next:
    cake_a: cake_a * (1 - 0.9 * wash_a) + 0.25 * turbidity * (flow_a / 100)^2
    cake_b: cake_b * (1 - 0.9 * wash_b) + 0.28 * turbidity * (flow_b / 100)^2
  outputs:
    pressure_a: {value: 0.005 * flow_a * (1 + cake_a + 0.4 * cake_a^2), max: 1.5, unit: bar}
    pressure_b: {value: 0.005 * flow_b * (1 + cake_b + 0.4 * cake_b^2), max: 1.5, unit: bar}
lines:
  A: {qualities: {pressure: pressure_a}, throughput: flow_a}
  B: {qualities: {pressure: pressure_b}, throughput: flow_b}
products:
  filtrate: {spec: {pressure: {max: 1.2}}, price: 0.3, demand_rate: draw, initial_stock: 40, max_stock: 120, shortage_cost: 0.3}
costs:
  pumping: 0.02 * (flow_a * pressure_a + flow_b * pressure_b)
  raw_water: 0.05 * (flow_a + flow_b)
  backwash: 16 * (wash_a + wash_b)
rules:
  exclusive: [[flow_a, wash_a], [flow_b, wash_b], [wash_a, wash_b]]
