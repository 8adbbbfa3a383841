# Two pasteuriser lines on which spores build up, with one cleaning set between them. The reference plan is from dynamic programming over a grid of moves.
version: 1
time: {unit: h, step: 1, horizon: 36}
plant:
  states:
    film_a: {initial: 0.3, min: 0, max: 3}
    film_b: {initial: 0.1, min: 0, max: 3}
  inputs:
    flow_a: {initial: 8, idle: 0, min: 6, max: 10, start_cost: 60, unit: t/h}
    flow_b: {initial: 0, idle: 0, min: 4, max: 6, start_cost: 40, unit: t/h}
    clean_a: {initial: 0, levels: [0, 1], idle: 0, start_cost: 120, min_on_steps: 2}
    clean_b: {initial: 0, levels: [0, 1], idle: 0, start_cost: 90, min_on_steps: 2}
  equations:
    film_a: 0.002 * flow_a + (0.16 * (1 - film_a / 3) - 1.5 * clean_a) * film_a
    film_b: 0.003 * flow_b + (0.13 * (1 - film_b / 3) - 1.5 * clean_b) * film_b
lines:
  A: {qualities: {spores: film_a}, throughput: flow_a}
  B: {qualities: {spores: film_b}, throughput: flow_b}
products:
  infant: {spec: {spores: {max: 0.2}}, price: 110, holding_cost: 0.5}
  standard: {spec: {spores: {max: 0.8}}, price: 60, demand_rate: 7, initial_stock: 15, max_stock: 50, holding_cost: 0.2, shortage_cost: 10}
orders:
  - {product: infant, due: 18, amount: 60}
  - {product: infant, due: 36, amount: 80}
costs: {milk: 30 * (flow_a + flow_b), caustic: 25 * (clean_a + clean_b)}
rules:
  exclusive: [[flow_a, clean_a], [flow_b, clean_b], [clean_a, clean_b]]
