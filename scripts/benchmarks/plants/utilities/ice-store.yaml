# A chilled-water loop with an ice store and two staged chillers that are poor at part load; the reference comes from simulated annealing on the moves.
version: 1
time: {unit: h, step: 1, horizon: 24}
signals:
  load: {steps: [[0, 150], [7, 520], [10, 880], [16, 640], [19, 260]]}
  tariff: {steps: [[0, 0.08], [7, 0.17], [12, 0.34], [18, 0.17], [22, 0.08]]}
  air: {sine: {mean: 27, amplitude: 6, period: 24, peak_at: 15}}
plant:
  tables:
    screw_power: {x: [0, 150, 300, 450, 600], y: [0, 68, 92, 108, 150]}
    scroll_power: {x: [0, 80, 160, 240], y: [0, 32, 47, 74]}
  states:
    ice: {initial: 400, min: 100, max: 3600, unit: kWh}
    T: {initial: 6.5, min: 4, max: 16, unit: degC}
  inputs:
    screw: {initial: 0, idle: 0, levels: [0, 300, 450, 600], start_cost: 12, min_on_steps: 2, unit: kW}
    freeze: {initial: 0, idle: 0, levels: [0, 1], start_cost: 12, min_on_steps: 3}
    scroll: {initial: 160, idle: 0, levels: [0, 80, 160, 240], unit: kW}
    valve: {initial: 0, idle: 0, levels: [0, 0.25, 0.5, 1]}
  define:
    made: freeze * (480 - 0.05 * ice)
    melt: valve * 110 * T * ice / (ice + 700)
  equations:
    ice: made - melt - 0.003 * ice
    T: (load * (22 - T) / 15.5 - screw - scroll - melt) / 110
  throughput: load
products:
  dry_cooling: {spec: {T: {target: 5.5, tolerance: 0.7}}, price: 0.1}
  comfort_cooling: {spec: {T: {max: 10}}, price: 0.07}
costs:
  power: tariff * (screw_power(screw) + scroll_power(scroll) + 145 * freeze) * (1 + 0.025 * (air - 27) - 0.03 * (T - 6.5))
rules:
  min_run_steps: 3
  exclusive: [[screw, freeze], [freeze, valve]]
