# An autoclave that cures loads of composite panels, and must cool before its door opens. The reference plan is from dynamic programming over a grid of moves.
version: 1
time: {unit: h, step: 0.5, horizon: 24}
signals:
  tariff: {steps: [[0, 0.1], [7, 0.22], [20, 0.1]]}
plant:
  tables:
    passed: {x: [0, 0.7, 0.85, 0.95, 1], y: [0, 0, 0.6, 1, 1], between: smooth}  # The share that passes inspection.
  states:
    air: {initial: 30, max: 195, unit: degC}
    part: {initial: 30, max: 185, unit: degC}
    cure: {initial: 0, nominal: 1}
  inputs:
    heater: {initial: 0, idle: 0, min: 0, max: 300, unit: kW}
    cooler: {initial: 0, levels: [0, 1], idle: 0}
    door: {initial: 0, levels: [0, 1], idle: 0}  # Swaps the load within one step.
  define:
    rate: 1.6 * exp(7000 * (1 / 448 - 1 / (part + 273)))
  equations:
    air: heater / 2 - (0.08 + 1.3 * cooler + door) * (air - 25) - 0.5 * (air - part)
    part: 1.8 * (air - part)
  next:
    cure: (1 - door) * (1 - (1 - cure) * exp(-0.5 * rate))
  outputs:
    door_heat: {value: door * part, max: 70, unit: degC}
  throughput: 24 * door * passed(cure)
products:
  panel: {spec: {}, price: 260, holding_cost: 0.5, shortage_cost: 40}
orders:
  - {product: panel, due: 8, amount: 12}
  - {product: panel, due: 16, amount: 12}
  - {product: panel, due: 24, amount: 24}
costs: {power: tariff * heater, cooling: 15 * cooler, prepreg: 24 * 90 * door}
rules:
  exclusive: [[heater, cooler, door]]
