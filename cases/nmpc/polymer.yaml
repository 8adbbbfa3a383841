# Methyl methacrylate polymerisation under nonlinear MPC (Dering 2023, section 5.3.2, case 2a).
# Case 2b is a tighter tuning:
#   --set controllers.grade.outputs.T.weight=0.1
#   --set controllers.grade.inputs.FI.move_weight=1.0e5 --set controllers.grade.inputs.Fcw.move_weight=0.1
version: 1
name: Four polymer grades under NMPC
time: {unit: h, step: 1, horizon: 40}

plant:
  parameters:
    {ZTc: 3.8223e10, ZTd: 3.1457e11, ZI: 3.792e18, ZP: 1.77e9, Zfm: 1.0067e15, ET: 2944.2, EI: 128770, EP: 18283,
     Efm: 74478, f: 0.58, F: 1, V: 0.1, rho: 866, Cp: 2, CIin: 8, Cmin: 6, UA: 720 * 2, rho_w: 1000, Cw: 4.2, Vo: 0.02,
     R: 8.314, Mm: 100.12, dH: 57800, Tin: 350, Two: 293.2}
  states:           # These values only start the search for the steady state.
    Cm: {initial: 5.6, min: 0, max: 10, unit: kmol/m3}
    CI: {initial: 0.2, min: 0, max: 0.3, unit: kmol/m3}
    T: {initial: 330, min: 325, max: 335, unit: K}
    D0: {initial: 8.0e-4, min: 1.0e-5, max: 1.0e-3, unit: kmol/m3}
    D1: {initial: 35, min: 5, max: 45, unit: kg/m3}
    Tj: {initial: 297, min: 270, max: 335, unit: K}
  inputs:
    FI: {initial: 0.02548, min: 0.001, max: 0.04, unit: m3/h}
    Fcw: {initial: 3, min: 1, max: 4, unit: m3/h}
  define:
    kI: ZI * exp(-EI / (R * T))
    kP: ZP * exp(-EP / (R * T))
    kfm: Zfm * exp(-Efm / (R * T))
    kTc: ZTc * exp(-ET / (R * T))
    kTd: ZTd * exp(-ET / (R * T))
    P0: sqrt(2 * f * CI * kI / (kTd + kTc))
  equations:
    Cm: -(kP + kfm) * Cm * P0 + F * (Cmin - Cm) / V
    CI: -kI * CI + (FI * CIin - F * CI) / V
    T: kP * Cm * P0 * dH / (rho * Cp) - UA / (rho * Cp * V) * (T - Tj) + F * (Tin - T) / V
    D0: (0.5 * kTc + kTd) * P0^2 + kfm * Cm * P0 - F * D0 / V
    D1: Mm * (kP + kfm) * Cm * P0 - F * D1 / V
    Tj: Fcw / Vo * (Two - Tj) + UA / (rho_w * Cw * Vo) * (T - Tj)
  outputs:
    AMW: {value: D1 / D0, min: 30000, max: 100000, unit: kg/kmol}
  throughput: F
  start_at: {product: A, inputs: {Fcw: 3}}   # Assumed.

controllers:
  grade:
    type: nmpc
    prediction_steps: 10
    control_steps: 3
    outputs:
      AMW: {weight: 1.0e-8, setpoint: {min: 30000, max: 100000}}
      T: {weight: 5.0e-3, setpoint: {min: 300, max: 335}}
    inputs:
      FI: {move_weight: 1.0e6}
      Fcw: {move_weight: 5}

products:           # Assumed: the tolerances.
  A: {spec: {AMW: {target: 44000, tolerance: 1000}}, holding_cost: 0.008}
  B: {spec: {AMW: {target: 55000, tolerance: 1000}}, holding_cost: 0.009}
  C: {spec: {AMW: {target: 77000, tolerance: 1000}}, holding_cost: 0.01}
  D: {spec: {AMW: {target: 96000, tolerance: 1000}}, holding_cost: 0.02}

orders:
  - {product: A, due: 20, amount: 14, firm: true}
  - {product: B, due: 40, amount: 12, firm: true}
  - {product: C, due: 60, amount: 13, firm: true}
  - {product: A, due: 80, amount: 12, firm: true}
  - {product: D, due: 100, amount: 16, firm: true}
  - {product: C, due: 120, amount: 13, firm: true}
  - {product: D, due: 140, amount: 14, firm: true}
  - {product: B, due: 160, amount: 12, firm: true}
  - {product: A, due: 180, amount: 13, firm: true}

costs:
  initiator: 10 * FI
  cooling: 0.01 * Fcw

rules:
  on_spec: at-step-end
  max_runs: 1       # Eq. 5.7.

method:
  type: drto-mpcc
  max_setpoint_move: 0.2
  stock_targets:
    A: {share: 0.2, cost: 0.7}
    B: {share: 0.2, cost: 1}
    C: {share: 0.2, cost: 1.1}
    D: {share: 0.2, cost: 1.2}

simulation:
  duration: 160
  replan_every: 10
