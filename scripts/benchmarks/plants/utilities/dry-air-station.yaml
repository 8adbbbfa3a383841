# Two compressors, a receiver and a desiccant dryer that must be purged; the reference comes from simulated annealing on the moves.
version: 1
time: {unit: min, step: 10, horizon: 480}
signals:
  draw: {steps: [[0, 14], [60, 27], [200, 12], [250, 31], [400, 18]]}
plant:
  tables:
    drive_power: {x: [0, 5, 10, 16, 20], y: [0, 48, 72, 104, 138]}
  states:
    p: {initial: 7.4, min: 5, max: 9.5, unit: bar}
    loading: {initial: 0.35, max: 1}
  inputs:
    fixed: {initial: 0, idle: 0, levels: [0, 18], start_cost: 1.5, min_on_steps: 3, min_off_steps: 2, unit: m3/min}
    variable: {initial: 14, idle: 0, min: 5, max: 20, start_cost: 0.5, unit: m3/min}
    purge: {initial: 0, idle: 0, levels: [0, 1], start_cost: 2, min_on_steps: 3}
  equations:
    p: (fixed + variable - draw * p / 7.2 - 9 * purge) / 120
    loading: 0.0002 * (fixed + variable) * (1 - loading) * 7.5 / p - 0.035 * purge * loading
  outputs:
    dew_point: {value: -55 + 75 * loading^2 + 9 * purge, unit: degC}
  throughput: draw
products:
  instrument_air: {spec: {p: {min: 6.9, max: 7.9}, dew_point: {max: -40}}, price: 0.04}
  works_air: {spec: {p: {min: 6.3}, dew_point: {max: -15}}, price: 0.026}
costs:
  power: 0.16 / 60 * (5.8 * fixed + drive_power(variable) + 25 * purge) * (1 + 0.07 * (p - 7))
