# A hot-water store that needs hot spells to keep its bacteria down; the reference comes from simulated annealing on the moves.
version: 1
time: {unit: h, step: 1, horizon: 48}
signals:
  draw: {steps: [[0, 4], [6, 42], [9, 16], [18, 36], [22, 8]], repeat_every: 24}
  tariff: {steps: [[0, 0.13], [6, 0.3], [11, 0.18], [16, 0.36], [21, 0.2]], repeat_every: 24}
plant:
  tables:
    capacity: {x: [30, 50, 56, 60, 80], y: [58, 46, 38, 0, 0]}
  states:
    T: {initial: 48, min: 35, max: 72, unit: degC}
    log_count: {initial: 1.6, max: 2.5}
  inputs:
    heat_pump: {initial: 0, idle: 0, levels: [0, 0.5, 1], start_cost: 0.6, min_on_steps: 2}
    heater: {initial: 0, idle: 0, levels: [0, 25, 50], unit: kW}
  equations:
    T: (heat_pump * capacity(T) + heater - draw - 0.12 * (T - 18)) / 7
    log_count: 0.12 / (1 + exp((T - 52) / 2)) - 0.9 * log_count / (1 + exp((63 - T) / 1.5))
  throughput: draw
products:
  hot_water: {spec: {T: {min: 45}, log_count: {max: 2}}, price: 0.19}
costs:
  power: tariff * (14 * heat_pump + heater)
