# An activated sludge basin that nitrifies with the blower on and denitrifies with it off; the reference comes from simulated annealing on the moves.
version: 1
time: {unit: h, step: 0.5, horizon: 24}
signals:
  sewage: {sine: {mean: 250, amplitude: 90, period: 24, peak_at: 12}}
  tariff: {steps: [[0, 0.11], [7, 0.24], [11, 0.16], [17, 0.32], [21, 0.14]]}
plant:
  states:
    ammonium: {initial: 2, unit: mg/L}
    nitrate: {initial: 5, unit: mg/L}
    buffer: {initial: 400, min: 50, max: 900, unit: m3}
  inputs:
    feed: {initial: 220, min: 100, max: 400, max_rate: 120, unit: m3/h}
    blower: {initial: 0, idle: 0, levels: [0, 55, 90], start_cost: 1.5, min_on_steps: 2, min_off_steps: 2, unit: kW}
    methanol: {initial: 0, min: 0, max: 20, unit: kg/h}
  define:
    oxygen: 2.4 * (blower / 90)^2
    nitrified: 7.5 * ammonium / (1.2 + ammonium) * oxygen / (0.6 + oxygen)
    denitrified: (3.6 + 0.1 * methanol) * nitrate / (1.2 + nitrate) * 0.12 / (0.12 + oxygen)
  equations:
    ammonium: feed * (42 - ammonium) / 5000 - nitrified
    nitrate: nitrified - denitrified - feed * nitrate / 5000
    buffer: sewage - feed
  outputs:
    nitrogen: {value: ammonium + nitrate, max: 12, violation_cost: 10, unit: mg/L}
  throughput: feed
products:
  reuse_water: {spec: {ammonium: {max: 3}, nitrogen: {max: 6}}, price: 0.2}
  river_water: {spec: {ammonium: {max: 5}, nitrogen: {max: 10}}, price: 0.1}
costs:
  power: tariff * (blower + 0.02 * feed)
  carbon: 0.6 * methanol
