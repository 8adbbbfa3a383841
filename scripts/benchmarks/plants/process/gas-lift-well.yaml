# A gas well that loads up with liquid, and is cleared by lift gas or by a shut-in that builds pressure. The reference plan is from dynamic programming over a grid of moves.
version: 1
time: {unit: h, step: 1, horizon: 48}
signals:
  line: {steps: [[0, 10], [16, 13], [26, 10]]}
plant:
  tables:
    carry: {x: [0, 2, 3.2, 4.2, 5.5, 12], y: [0, 0.005, 0.06, 0.6, 1.1, 1.4], between: smooth}
  states:
    casing: {initial: 24, min: 5, max: 45, unit: bar}
    column: {initial: 7, min: 0, max: 30, unit: bar}
  inputs:
    choke: {initial: 0.6, idle: 0, min: 0.3, max: 1, start_cost: 40, min_off_steps: 2}
    lift: {initial: 0, idle: 0, min: 1, max: 2, start_cost: 150, min_on_steps: 2, unit: kNm3/h}
  define:
    drive: casing - column - line
    gas: 0.25 * choke * 0.5 * (drive + sqrt(drive^2 + 0.25))
    inflow: 0.07 * (45 - casing)
  equations:
    casing: 2 * (inflow - gas)
    column: 0.55 * inflow - (0.02 + carry(gas + lift * choke)) * column
  throughput: gas
products:
  sales_gas: {spec: {}, price: 240}
costs: {compression: 320 * lift, water: 6 * inflow}
