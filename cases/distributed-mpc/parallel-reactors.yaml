# Two reactors, each 1 / (75 s^2 + 15 s + 1) under its own MPC, that share the stock (Dering 2023,
# section 4.3.1, formulation R). The other formulations of table 4.3:
#   H4  --set method.prediction=hybrid --set method.rigorous_steps=4
#   IC  --set method.prediction=clipping
#   OL  --set method.prediction=open-loop
version: 1
name: Two parallel reactors under distributed MPC
time: {unit: min, step: 2.5, horizon: 50}

plant:
  states:           # Assumed: R1 starts on grade A and R2 on grade C.
    y_R1: {initial: 0.33, min: 0, max: 1.2, unit: mol/L}
    slope_R1: {initial: 0}
    y_R2: {initial: 1, min: 0, max: 1.2, unit: mol/L}
    slope_R2: {initial: 0}
  inputs:
    u_R1: {initial: 0.33, min: 0.1, max: 1.2, unit: L/min}
    u_R2: {initial: 1, min: 0.1, max: 1.2, unit: L/min}
  equations:
    y_R1: slope_R1
    slope_R1: (u_R1 - y_R1 - 15 * slope_R1) / 75
    y_R2: slope_R2
    slope_R2: (u_R2 - y_R2 - 15 * slope_R2) / 75
  outputs:
    flow_R1: {value: u_R1, unit: L/min}
    flow_R2: {value: u_R2, unit: L/min}

lines:
  L1: {qualities: {y: y_R1, flow: flow_R1}}
  L2: {qualities: {y: y_R2, flow: flow_R2}}

controllers:
  S1:
    type: mpc
    prediction_steps: 15
    control_steps: 3
    outputs:
      y_R1: {weight: 1, setpoint: {min: 0, max: 1.5}}
    inputs:
      u_R1: {move_weight: 1}
  S2:
    type: mpc
    prediction_steps: 15
    control_steps: 3
    outputs:
      y_R2: {weight: 1, setpoint: {min: 0, max: 1.5}}
    inputs:
      u_R2: {move_weight: 1}

products:           # Throughput in kg/min is molar mass x target x flow. Holding is charged by the step.
  A:
    {spec: {y: {target: 0.33, tolerance: 0.01}}, throughput: 3 * 0.33 * flow,
     holding_cost: 0.05 / 2.5, shortage_cost: 1000}
  B:
    {spec: {y: {target: 0.67, tolerance: 0.02}}, throughput: 1.5 * 0.67 * flow,
     holding_cost: 0.03 / 2.5, shortage_cost: 1000}
  C:
    {spec: {y: {target: 1, tolerance: 0.03}}, throughput: 1 * 1 * flow,
     holding_cost: 0.02 / 2.5, shortage_cost: 1000}

orders:             # Assumed, but for the times 135, 170, 215 and 220: the thesis only plots its orders.
  - {product: A, due: 40, amount: 10}
  - {product: C, due: 50, amount: 30}
  - {product: B, due: 90, amount: 20}
  - {product: C, due: 135, amount: 30}
  - {product: C, due: 170, amount: 25}
  - {product: C, due: 215, amount: 20}
  - {product: B, due: 220, amount: 20}
  - {product: A, due: 280, amount: 10}
  - {product: B, due: 330, amount: 20}

costs:
  feed: (u_R1 + u_R2) / 2.5

rules:
  on_spec: at-step-end
  min_run_steps: 3
  max_runs: 1

method:
  type: drto-milp
  prediction: rigorous
  quality_penalty: {y_R1: 1.0e4, y_R2: 1.0e4}
  setpoint_penalty: {y_R1: 1.0e4, y_R2: 1.0e4}
  gap: 0.0001

simulation:
  duration: 340
  replan_every: 5
