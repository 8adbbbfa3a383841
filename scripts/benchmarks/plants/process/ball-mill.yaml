# A ball mill whose liners wear in and then out, with a relining crew that costs more at weekends. The reference plan is from dynamic programming over a grid of moves.
version: 1
time: {unit: d, step: 1, horizon: 56}
signals:
  crew: {steps: [[0, 14], [5, 30]], repeat_every: 7}
  hardness: {steps: [[0, 1], [18, 1.25], [34, 0.9]]}
plant:
  tables:
    lift: {x: [0, 0.2, 0.5, 0.8, 1], y: [0.88, 1, 0.97, 0.78, 0.55]}
  states:
    wear: {initial: 0.55, min: 0, max: 1}
  inputs:
    ore: {initial: 2, idle: 0, min: 1.5, max: 3, start_cost: 3, unit: kt/d}
    speed: {initial: 0.75, min: 0.65, max: 0.85}
    reline: {initial: 0, levels: [0, 1], idle: 0, start_cost: 25, min_on_steps: 2}
  next:
    wear: (1 - reline) * (wear + 0.038 * hardness * running(ore) * (speed / 0.75)^3)
  outputs:
    size: {value: 36 * ore * hardness / (lift(wear) * speed / 0.75), unit: um}
  throughput: ore
products:
  ground_ore: {spec: {size: {max: 95}}, price: 22, demand_rate: 2.2, initial_stock: 3, max_stock: 8, shortage_cost: 6, holding_cost: 0.05}
costs: {ore: 6 * ore, power: 12 * speed * running(ore), relining: crew * reline}
rules:
  exclusive: [[ore, reline]]
