# A juice evaporator with a heat pump, with invented figures. Thick juice takes more energy, so it is
# best made in the cheap hours; the plan must end as it began, so that it can be repeated each day.
version: 1
name: Three concentrates under a time-of-use tariff
time: {unit: min, step: 15, horizon: 1440}

signals:
  tariff: {steps: [[0, 0.06], [420, 0.22], [660, 0.12], [1020, 0.3], [1260, 0.06]], repeat_every: 1440}  # $/kWh

plant:
  parameters:
    holdup: 2500         # kg
    feed_solids: 0.12
    heat_capacity: 3.8   # kJ/(kg K)
    latent_heat: 2350    # kJ/kg
    performance: 4       # kW of heat per kW of power
  states:
    solids: {initial: 0.3, min: 0.1, max: 0.7}
    T: {initial: 60, min: 51, max: 78, unit: degC}   # Hotter juice browns.
  inputs:
    feed: {initial: 60, min: 30, max: 90, unit: kg/min}
    power: {initial: 400, min: 100, max: 700, max_rate: 15, unit: kW}
  define:
    vapour: 3.2 * (T - 48 - 12 * solids^2)   # kg/min; solids raise the boiling point
  equations:
    solids: (feed * feed_solids - (feed - vapour) * solids) / holdup
    T: (60 * performance * power - latent_heat * vapour - feed * heat_capacity * (T - 45)) / (holdup * heat_capacity)
  outputs:
    concentrate: {value: feed - vapour, min: 0, unit: kg/min}
  throughput: concentrate
  start_at: {product: medium, inputs: {feed: 70}}

products:                # $/kg and kg
  light: {spec: {solids: {target: 0.22, tolerance: 0.01}}, price: 0.115, max_amount: 20000}
  medium: {spec: {solids: {target: 0.32, tolerance: 0.01}}, price: 0.19, max_amount: 12000}
  thick: {spec: {solids: {min: 0.45}}, price: 0.3, min_amount: 3000, max_amount: 7000}

costs:                   # $/min
  electricity: tariff * power / 60
  juice: 0.03 * feed

rules:
  min_run_steps: 4
  finish: periodic

method:
  type: discrete-nlp
