# A nickel plating bath whose brightener breaks down, and whose carbon treatment strips the brightener too. The reference plan is from dynamic programming over a grid of moves.
version: 1
time: {unit: h, step: 2, horizon: 80}
plant:
  states:
    brightener: {initial: 1, min: 0, max: 3, unit: mL/L}
    organics: {initial: 0.45, min: 0, max: 2, unit: g/L}
  inputs:
    current: {initial: 4, idle: 0, min: 3, max: 6, start_cost: 80, unit: kA}
    dose: {initial: 0.1, min: 0, max: 0.4, unit: mL/L/h}
    carbon: {initial: 0, levels: [0, 1], idle: 0, start_cost: 500, min_on_steps: 2}
  define:
    used: 0.02 * current * brightener
  equations:
    brightener: dose - used - 0.5 * carbon * brightener
    organics: 0.25 * used - (0.002 + 0.35 * carbon) * organics
  throughput: 4 * current
products:
  satin: {spec: {brightener: {min: 0.7, max: 1.1}, organics: {max: 1}}, price: 14, holding_cost: 0.02}
  mirror: {spec: {brightener: {min: 1.7, max: 2.1}, organics: {max: 0.6}}, price: 30, holding_cost: 0.04, shortage_cost: 5}
orders:
  - {product: satin, due: 24, amount: 200}
  - {product: mirror, due: 32, amount: 220}
  - {product: satin, due: 56, amount: 300}
  - {product: mirror, due: 56, amount: 150}
  - {product: mirror, due: 80, amount: 260}
  - {product: satin, due: 80, amount: 150}
costs: {nickel_and_power: 22 * current, brightener: 90 * dose, carbon: 40 * carbon}
rules:
  exclusive: [[current, carbon]]
