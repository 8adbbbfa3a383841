# A third-order reaction, planned on a linearised model (Dering 2023, section 2.3.2, case 2).
version: 1
name: Cubic CSTR planned on a linear model
time: {unit: h, step: 0.5, horizon: 20}

plant:
  parameters: {C0: 1, k: 2, V: 5, litres: 1000}
  states:           # Assumed: the run starts at the point of linearisation.
    y: {initial: 0.393, min: 0, max: 0.6, unit: mol/L}
  inputs:
    u: {initial: 1, min: 0.005, max: 3, unit: m3/h}
  equations:
    y: u / V * (C0 - y) - k * y^3

controllers:
  quality:
    type: mpc
    prediction_steps: 10
    control_steps: 3
    linearize_at: {inputs: {u: 1}}
    outputs:
      y: {weight: 1, setpoint: {min: 0, max: 0.7}}
    inputs:
      u: {move_weight: 1}

products:           # Assumed: the tolerances. Throughput in kg/h is flow x target x molar mass.
  B:
    {spec: {y: {target: 0.2, tolerance: 0.01}}, throughput: litres * u * 0.2 * 4,
     price: 150, holding_cost: 3, shortage_cost: 225}
  C:
    {spec: {y: {target: 0.3032, tolerance: 0.01}}, throughput: litres * u * 0.3032 * 2.298,
     price: 130, holding_cost: 3.6, shortage_cost: 170}
  D:
    {spec: {y: {target: 0.393, tolerance: 0.01}}, throughput: litres * u * 0.393 * 1.545,
     price: 125, holding_cost: 4, shortage_cost: 190}
  E:
    {spec: {y: {target: 0.5, tolerance: 0.01}}, throughput: litres * u * 0.5 * 1,
     price: 120, holding_cost: 3.4, shortage_cost: 140}

orders:
  - {product: C, due: 10, amount: &C {normal: {mean: 1400, sd: 840}, spread: 0.5}}
  - {product: E, due: 20, amount: &E {normal: {mean: 6250, sd: 3750}, spread: 0.5}}
  - {product: D, due: 30, amount: &D {normal: {mean: 3000, sd: 1800}, spread: 0.5}}
  - {product: B, due: 40, amount: &B {normal: {mean: 400, sd: 160}, spread: 0.5}}
  - {product: C, due: 50, amount: *C}
  - {product: B, due: 60, amount: *B}
  - {product: D, due: 70, amount: *D}
  - {product: E, due: 80, amount: *E}
  - {product: D, due: 90, amount: *D}
  - {product: B, due: 100, amount: *B}
  - {product: C, due: 110, amount: *C}
  - {product: E, due: 120, amount: *E}

costs:
  feed: 10 * litres * u

rules:
  on_spec: at-step-end
  min_run_steps: 2
  max_runs: 1

method:
  type: drto-milp
  prediction: clipping
  band_fraction: 0.9
  setpoint_band_fraction: 0.9
  setpoint_hold_steps: 2
  max_setpoint_changes: 10
  gap: 0.01         # Assumed.

simulation:
  duration: 80
  replan_every: 2
