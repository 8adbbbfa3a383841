# Two cold rooms that take turns on one compressor and earn most in a narrow band; the reference comes from simulated annealing on the moves.
version: 1
time: {unit: h, step: 0.5, horizon: 18}
signals:
  doors: {steps: [[0, 0.2], [6, 1], [10, 0.5], [14, 0.9]]}
  tariff: {steps: [[0, 0.12], [7, 0.28], [11, 0.17], [16, 0.33]]}
plant:
  states:
    air_1: {initial: 3, min: -1, max: 10, unit: degC}
    air_2: {initial: 4, min: -1, max: 10, unit: degC}
    goods_1: {initial: 3.5, max: 4.5, violation_cost: 6, unit: degC}
    goods_2: {initial: 3.5, max: 4.5, violation_cost: 6, unit: degC}
  inputs:
    coil_1: {initial: 0, idle: 0, levels: [0, 0.6, 1], start_cost: 0.5}
    coil_2: {initial: 0, idle: 0, levels: [0, 0.6, 1], start_cost: 0.5}
  equations:
    air_1: (9 + 10 * doors + 8 * (goods_1 - air_1) - 3.6 * coil_1 * (air_1 + 8)) / 9
    air_2: (7 + 14 * doors + 8 * (goods_2 - air_2) - 3.6 * coil_2 * (air_2 + 8)) / 11
    goods_1: 0.08 * (air_1 - goods_1) + 0.03
    goods_2: 0.08 * (air_2 - goods_2) + 0.03
lines:
  north: {qualities: {air: air_1}, throughput: 120}
  south: {qualities: {air: air_2}, throughput: 150}
products:
  fresh_storage: {spec: {air: {target: 2.5, tolerance: 1}}, price: 0.06}
  chilled_storage: {spec: {air: {max: 6}}, price: 0.035}
costs:
  power: tariff * (14 * (coil_1 + coil_2) + 2 * (running(coil_1) + running(coil_2)))
rules:
  exclusive: [[coil_1, coil_2]]
