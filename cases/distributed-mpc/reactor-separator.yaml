# Two reactors and a flash tank with recycle, under two MPCs that each know only their own vessels
# (Dering 2023, section 4.3.2, case A). The other cases of table 4.7:
#   B  --set plant.parameters.price_Q2=0.024
#   C  --set plant.parameters.price_Q1=0.8
version: 1
name: Reactor and separator under distributed MPC
time: {unit: min, step: 5, horizon: 150}

plant:
  parameters:
    {V1: 89.4, V2: 90, V3: 13.27, k1: 0.336, k2: 0.089, E1: 831.4, E2: 1247.1, R: 8.314, T10: 313, T20: 313,
     Cp: 2.5, rho: 0.15, dH1: -40, dH2: -50, alpha_A: 3.5, alpha_B: 0.5, alpha_C: 1.1,
     price_Q1: 0.08, price_Q2: 0.008, price_Q3: 0.006}
  states:           # The steady state that the thesis prints, at which the controllers are linearised.
    xA1: {initial: 0.212011}
    xB1: {initial: 0.376558}
    T1: {initial: 347.019988, min: 326, max: 357, unit: K}
    xA2: {initial: 0.150814}
    xB2: {initial: 0.388438}
    T2: {initial: 354.429994, min: 324, max: 364, unit: K}
    xA3: {initial: 0.079414}
    xB3: {initial: 0.475, min: 0.2, max: 0.65}
    T3: {initial: 357.019986, min: 326, max: 366, unit: K}
  inputs:
    F10: {initial: 5.64992, min: 0, max: 15, unit: m3/min}
    Q1: {initial: 10.1, min: 0, max: 50, unit: kJ/min}
    F20: {initial: 3.28279, min: 0, max: 20, unit: m3/min}
    Q2: {initial: 44.6758, min: 0, max: 100, unit: kJ/min}
    Fr: {initial: 5, min: 0, max: 15, unit: m3/min}
    Q3: {initial: 13.5321, min: 0, max: 20, unit: kJ/min}
  define:
    F1: F10 + Fr
    F2: F1 + F20
    Fp: 0.01 * Fr
    volatility: alpha_A * xA3 + alpha_B * xB3 + alpha_C * (1 - xA3 - xB3)
    xAr: alpha_A * xA3 / volatility
    xBr: alpha_B * xB3 / volatility
    rA1: k1 * exp(-E1 / (R * T1)) * xA1
    rB1: k2 * exp(-E2 / (R * T1)) * xB1
    rA2: k1 * exp(-E1 / (R * T2)) * xA2
    rB2: k2 * exp(-E2 / (R * T2)) * xB2
  equations:
    xA1: F10 / V1 * (1 - xA1) + Fr / V1 * (xAr - xA1) - rA1
    xB1: -F10 / V1 * xB1 + Fr / V1 * (xBr - xB1) + rA1 - rB1
    T1: F10 / V1 * (T10 - T1) + Fr / V1 * (T3 - T1) - (dH1 * rA1 + dH2 * rB1) / Cp + Q1 / (rho * Cp * V1)
    xA2: F1 / V2 * (xA1 - xA2) + F20 / V2 * (1 - xA2) - rA2
    xB2: F1 / V2 * (xB1 - xB2) - F20 / V2 * xB2 + rA2 - rB2
    T2: F1 / V2 * (T1 - T2) + F20 / V2 * (T20 - T2) - (dH1 * rA2 + dH2 * rB2) / Cp + Q2 / (rho * Cp * V2)
    xA3: F2 / V3 * (xA2 - xA3) - (Fr + Fp) / V3 * (xAr - xA3)
    xB3: F2 / V3 * (xB2 - xB3) - (Fr + Fp) / V3 * (xBr - xB3)
    T3: F2 / V3 * (T2 - T3) + Q3 / (rho * Cp * V3)
  throughput: F10 + F20 - Fp
  start_at:         # Assumed: a steady state of C1, with about the heating that table 4.7 implies.
    inputs: {F10: 4.138, Q1: 14.517, F20: 1.697, Q2: 8, Fr: 5, Q3: 11.376}

controllers:
  S1:
    type: mpc
    prediction_steps: 5
    control_steps: 2
    states: [xA1, xB1, T1]
    linearize_at: &printed
      inputs: {F10: 5.64992, Q1: 10.1, F20: 3.28279, Q2: 44.6758, Fr: 5, Q3: 13.5321}
    outputs:
      T1: {weight: 1.0e-6, setpoint: {min: 300, max: 380}}
    inputs:
      F10: {move_weight: 6.7e-4}
      Q1: {move_weight: 1.0e-4, weight: 2.0e-5, setpoint: {min: 0, max: 50}}
  S2:
    type: mpc
    prediction_steps: 5
    control_steps: 2
    states: [xA2, xB2, T2, xA3, xB3, T3]
    linearize_at: *printed
    outputs:
      T2: {weight: 1.0e-6, setpoint: {min: 300, max: 380}}
      T3: {weight: 1.0e-6, setpoint: {min: 300, max: 380}}
      xB3: {weight: 1, setpoint: {min: 0, max: 0.8}}
    inputs:
      F20: {move_weight: 5.0e-4}
      Q2: {move_weight: 1.0e-4}
      Fr: {move_weight: 1.0e-2}
      Q3: {move_weight: 1.0e-4, weight: 5.0e-5, setpoint: {min: 0, max: 20}}

products:           # Assumed: the holding cost.
  C1:
    spec:
      T1: {target: 349.9, tolerance: 1.5}
      T2: {target: 352.2, tolerance: 1.5}
      xB3: {target: 0.4, tolerance: 0.01}
      T3: {target: 355, tolerance: 1}
    holding_cost: 0.001
    shortage_cost: 10
  C2:
    spec:
      T1: {target: 341.6, tolerance: 1.5}
      T2: {target: 347.6, tolerance: 1.5}
      xB3: {target: 0.5, tolerance: 0.01}
      T3: {target: 350, tolerance: 1}
    holding_cost: 0.001
    shortage_cost: 10
  C3:
    spec:
      T1: {target: 333.6, tolerance: 1.5}
      T2: {target: 336.9, tolerance: 1.5}
      xB3: {target: 0.6, tolerance: 0.02}
      T3: {target: 338.1, tolerance: 1}
    holding_cost: 0.001
    shortage_cost: 10

orders:             # Assumed: the thesis only plots its orders, and makes C2 from about 175 to 275 min.
  - {product: C1, due: 125, amount: 400}
  - {product: C2, due: 275, amount: 800}
  - {product: C3, due: 450, amount: 1000}

costs:              # The thesis charges by the 5-minute step.
  feed: (1.0e-4 * F10 + 4.0e-4 * F20 + 7.0e-4 * Fr) / 5
  heat_1: price_Q1 * Q1 / 5
  heat_2: price_Q2 * Q2 / 5
  heat_3: price_Q3 * Q3 / 5

rules:
  on_spec: at-step-end
  min_run_steps: 3
  max_runs: 1

method:
  type: drto-milp
  prediction: hybrid
  rigorous_steps: 4
  later_prediction: clipping
  quality_penalty: {T1: 10, T2: 10, T3: 10, xB3: 1.0e4}
  setpoint_penalty: {T1: 10, T2: 10, T3: 10, xB3: 1.0e4}
  gap: 0.03

simulation:
  duration: 450     # Assumed.
  replan_every: 10
