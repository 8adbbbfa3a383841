# Two reactors in series under a PI loop, with an uncertain rate constant and demand (Dering 2023,
# section 3.3.1, case 1b). The other cases of that section:
#   1a  --set method.quality_penalty=null --set method.move_penalty=null
#   1c  --set 'method.uncertainty=[k]'
#   1d  --set 'method.uncertainty=[demand]'
#   1e  --set simulation.replan_every=12 --set uncertain.k.known_after=12
version: 1
name: Two reactors under PI control with an uncertain model and demand
time: {unit: min, step: 3, horizon: 90}

plant:
  parameters: {F: 0.085, V: 1.05}
  states:           # Assumed: the reactors start empty of reactant.
    CA1: {initial: 0, unit: mol/m3}
    CA2: {initial: 0, min: 0, max: 1, unit: mol/m3}
  inputs:
    CA0: {initial: 0, min: 0, max: 4, unit: mol/m3}
  equations:
    CA1: F / V * (CA0 - CA1) - k * CA1
    CA2: F / V * (CA1 - CA2) - k * CA2
  throughput: F

uncertain:          # The planner sees the five scenarios; `simulate` draws from the distributions.
  k: {uniform: {min: 0.08, max: 0.12}, known_after: 9}
  demand: {uniform: {min: 0.8, max: 1.2}}
  scenarios:        # Assumed: all are equally likely.
    - values: {k: 0.1, demand: 1}
    - values: {k: 0.08, demand: 0.8}
    - values: {k: 0.08, demand: 1.2}
    - values: {k: 0.12, demand: 0.8}
    - values: {k: 0.12, demand: 1.2}

controllers:
  quality:          # Assumed: the tuning.
    {type: pi, output: CA2, input: CA0, gain: 5, integral_time: 9, anti_windup: false, setpoint: {min: 0, max: 1}}

products:           # The thesis charges holding by the 3-minute step.
  A: {spec: {CA2: {target: 0.25, tolerance: 0.01}}, price: 200, holding_cost: 2 / 3, shortage_cost: 205}
  B: {spec: {CA2: {target: 0.4, tolerance: 0.015}}, price: 150, holding_cost: 1 / 3, shortage_cost: 170}
  C: {spec: {CA2: {target: 0.6, tolerance: 0.02}}, price: 130, holding_cost: 5 / 3, shortage_cost: 230}

orders:             # Assumed: one factor scales all orders.
  - {product: A, due: 60, amount: 3.5 * demand}
  - {product: B, due: 108, amount: 3.0 * demand}
  - {product: C, due: 180, amount: 2.5 * demand}
  - {product: A, due: 195, amount: 2.0 * demand}
  - {product: B, due: 270, amount: 2.5 * demand}
  - {product: C, due: 285, amount: 2.5 * demand}

costs:              # Table 3.1 prices the feed per mol. Eq. 3.12, as printed, would charge 3.9 times as much.
  feed: 15 * F * CA0

rules:              # H = 3 and L = 8 steps on specification, of which the first two are not stored.
  on_spec: at-step-end
  settling_steps: 2
  min_run_steps: 6
  max_runs: 2

method:             # The weights of table 3.2, divided by that of the economic term.
  type: drto-milp
  quality_penalty: {CA2: 50}
  move_penalty: {CA0: 3}
  end_stock:
    A: {value: 60, up_to: 4.5}
    B: {value: 75, up_to: 4.5}
    C: {value: 110, up_to: 4.5}
  gap: 0.03

simulation:
  duration: 195
  replan_every: 9
