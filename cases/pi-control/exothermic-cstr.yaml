# An exothermic reactor under two PI loops, with an uncertain rate constant and price of heat (Dering 2023,
# section 3.3.2, case 2a). The other cases of that section:
#   2b  --set simulation.replan_every=0.2
#   2c  --set simulation.replan_every=0.2 --set uncertain.k0.known_after=0.2
#   2d  --set 'method.uncertainty=[price_level]'
#   2e  --set 'method.uncertainty=[k0]'
#   2f  --set controllers.temperature.gain=0.5 --set controllers.concentration.gain=1
version: 1
name: Exothermic CSTR under two PI loops with an uncertain model and price
time: {unit: h, step: 0.1, horizon: 3}

plant:
  parameters:       # The thesis prints E as 5e7, at which nothing reacts.
    {F: 5, V: 1, T0: 300, R: 8.314, dH: -1.2e4, E: 5.0e4, rho: 1000, cp: 0.231}
  states:
    T: {min: 310, max: 360, unit: K}
    CA: {min: 0.5, max: 6, unit: kmol/m3}
  inputs:           # Assumed: the gains apply to Q in MJ/h.
    Q: {min: -200, max: 200, unit: MJ/h}
    CA0: {min: 0.5, max: 8, unit: kmol/m3}
  define:
    rate: k0 * exp(-E / (R * T)) * CA
  equations:
    T: F / V * (T0 - T) - dH / (rho * cp) * rate + 1000 * Q / (rho * cp * V)
    CA: F / V * (CA0 - CA) - rate
  throughput: F
  start_at: {product: B}  # Assumed; the model is linearised here too.

signals:            # Assumed: the thesis only plots the price of heat.
  heat_price: {sine: {mean: 1, amplitude: 0.3, period: 12, peak_at: 6}}

uncertain:          # The planner sees the five scenarios; `simulate` draws from the distributions.
  k0: {uniform: {min: 2.8e7, max: 3.2e7}, known_after: 0.5}
  price_level: {uniform: {min: 0.8, max: 1.2}, known_after: 1}
  scenarios:        # Assumed: all are equally likely.
    - values: {k0: 3.0e7, price_level: 1}
    - values: {k0: 2.8e7, price_level: 0.8}
    - values: {k0: 2.8e7, price_level: 1.2}
    - values: {k0: 3.2e7, price_level: 0.8}
    - values: {k0: 3.2e7, price_level: 1.2}

controllers:
  temperature:
    {type: pi, output: T, input: Q, gain: 1, integral_time: 0.1, anti_windup: false, setpoint: {min: 300, max: 360}}
  concentration:
    {type: pi, output: CA, input: CA0, gain: 2, integral_time: 0.2, anti_windup: false, setpoint: {min: 0.1, max: 6}}

products:           # The thesis charges holding by the 0.1-hour step.
  A:
    spec: {T: {target: 340, tolerance: 2}, CA: {target: 1, tolerance: 0.05}}
    price: 50
    holding_cost: 1.6
    shortage_cost: 350
  B:
    spec: {T: {target: 330, tolerance: 2}, CA: {target: 3, tolerance: 0.1}}
    price: 60
    holding_cost: 1
    shortage_cost: 100
  C:
    spec: {T: {target: 320, tolerance: 2}, CA: {target: 5, tolerance: 0.1}}
    price: 40
    holding_cost: 3.2
    shortage_cost: 400

orders:
  - {product: A, due: 3, amount: 6}
  - {product: B, due: 3, amount: 5}
  - {product: C, due: 5, amount: 6}
  - {product: B, due: 7, amount: 5}
  - {product: A, due: 8, amount: 6}
  - {product: C, due: 10, amount: 5}
  - {product: B, due: 10.5, amount: 5}
  - {product: A, due: 12, amount: 6}
  - {product: C, due: 14, amount: 4}

costs:
  heat: price_level * heat_price * Q
  feed: F * CA0      # 1 for each kmol.

rules:              # H = 3 and L = 5 steps on specification, of which the first two are not stored.
  on_spec: at-step-end
  settling_steps: 2
  min_run_steps: 3
  max_runs: 1

method:             # The weights of table 3.6, divided by that of the economic term.
  type: drto-milp
  quality_penalty: {T: 500, CA: 500}
  move_penalty: {Q: 100, CA0: 100}
  end_stock:
    A: {value: 50, up_to: 2}
    B: {value: 60, up_to: 2}
    C: {value: 40, up_to: 2}
  gap: 0.03

simulation:
  duration: 12
  replan_every: 0.5
