# An electrode boiler and a gas boiler that feed a steam accumulator for orders at two pressures; the reference comes from simulated annealing on the moves.
version: 1
time: {unit: h, step: 0.5, horizon: 18}
signals:
  spot: {steps: [[0, 28], [4, 95], [8, 22], [11, 60], [14, 130]]}
plant:
  states:
    p: {initial: 8, min: 4, max: 20, unit: bar}
    warmth: {initial: 0.1}
  inputs:
    gas: {initial: 0, idle: 0, min: 3, max: 8, max_rate: 4, start_cost: 90, min_on_steps: 4, min_off_steps: 3, unit: MW}
    electrode: {initial: 0, idle: 0, levels: [0, 5], start_cost: 15, unit: MW}
    valve: {initial: 0, idle: 0, levels: [0, 0.6, 1]}
  define:
    steam: 1.15 * valve * p
  equations:
    p: (1.35 * gas * warmth^2 + 1.5 * electrode - steam - 0.03 * p) / (2.6 - 0.06 * p)
    warmth: 0.3 * gas * (1 - warmth) - 0.15 * (1 - running(gas)) * warmth
  throughput: steam
products:
  curing_steam: {spec: {p: {min: 14.5, max: 16.5}}, price: 62, shortage_cost: 10}
  drying_steam: {spec: {p: {min: 7, max: 9}}, price: 40, shortage_cost: 5}
orders:
  - {product: drying_steam, due: 4, amount: 20}
  - {product: curing_steam, due: 9, amount: 30}
  - {product: drying_steam, due: 13, amount: 35}
  - {product: curing_steam, due: 18, amount: 35}
costs:
  fuel: 38 * gas
  power: spot * electrode
rules:
  min_run_steps: 3
