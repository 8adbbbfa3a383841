# A -> B -> C in a heated tank under nonlinear MPC (Dering 2023, section 5.3.1, case 1a).
# Times are seconds, and both reactions take up heat, as the thesis's figures require.
version: 1
name: Series reactions under NMPC
time: {unit: s, step: 2.5, horizon: 200}

plant:
  parameters: {F: 10, V: 100, CAi: 1, Ti: 25, A1: 11, A2: 172.2, E1: 4180, E2: 34833, R: 8.314, dH: 418000, rho_cp: 1000}
  states:           # These values only start the search for the steady state.
    CA: {initial: 0.15, min: 0, max: 1, unit: kmol/m3}
    CB: {initial: 0.6, min: 0, max: 1, unit: kmol/m3}
    T: {initial: 231, min: 110, max: 250, unit: degC}
  inputs:
    Q: {initial: 6.7e6, min: 1.0e6, max: 7.0e6, unit: kW}
  define:
    r1: A1 * exp(-E1 / (R * (T + 273.15))) * CA^2
    r2: A2 * exp(-E2 / (R * (T + 273.15))) * CB
  equations:
    CA: F / V * (CAi - CA) - r1
    CB: -F / V * CB + r1 - r2
    T: F / V * (Ti - T) - dH / rho_cp * (r1 + r2) + Q / (rho_cp * V)
  throughput: F
  start_at: {product: A}   # Assumed.

controllers:
  quality:
    type: nmpc
    prediction_steps: 10
    control_steps: 3
    outputs:
      CB: {weight: 10, setpoint: {min: 0.1, max: 1}}
    inputs:
      Q: {move_weight: 5.0e-13}

products:           # Assumed: the tolerances.
  A: {spec: {CB: {target: 0.6, tolerance: 0.01}, T: {target: 231, tolerance: 5}}, holding_cost: 5.0e-5 / 2.5}
  B: {spec: {CB: {target: 0.7, tolerance: 0.01}, T: {target: 192, tolerance: 5}}, holding_cost: 7.0e-5 / 2.5}
  C: {spec: {CB: {target: 0.8, tolerance: 0.01}, T: {target: 123, tolerance: 5}}, holding_cost: 2.0e-5 / 2.5}

orders:
  - {product: A, due: 200, amount: 300, firm: true}
  - {product: B, due: 200, amount: 300, firm: true}
  - {product: C, due: 200, amount: 300, firm: true}

costs:
  heat: 1.0e-8 / 2.5 * Q

rules:
  on_spec: at-step-end
  max_runs: 1

method:
  type: drto-mpcc
  max_setpoint_move: 0.1
  end_stock:        # Assumed: the thesis values the least of the three stocks at 0.1, which came to 240.
    A: {value: 0.1 / 3, up_to: 240}
    B: {value: 0.1 / 3, up_to: 240}
    C: {value: 0.1 / 3, up_to: 240}

simulation:
  replan_every: 200
