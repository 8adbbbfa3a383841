# An isothermal CSTR on a fixed cycle of 125 h. The economics are invented.
# One feasible wheel: A 0-39, D 39.5-42, E 42.5-82, C 84-88.5, B 92-104.5.
version: 1
name: Five-product wheel
time: {unit: h, step: 0.5, horizon: 125}
plant:
  parameters: {V: 5000, k: 2, cycle: 125, tol: 0.002}
  states:
    C: {initial: 0.0967, min: 0, max: 1, unit: mol/L}
  inputs:
    Q: {initial: 10, min: 0, max: 5000, unit: L/h}
  equations:
    C: Q / V * (1 - C) - k * C^3
  throughput: Q * (1 - C)
products:
  A: {spec: {C: {target: 0.0967, tolerance: tol}}, price: 200, min_amount: 3 * cycle}
  B: {spec: {C: {target: 0.2, tolerance: tol}}, price: 150, min_amount: 8 * cycle}
  C: {spec: {C: {target: 0.3032, tolerance: tol}}, price: 130, min_amount: 10 * cycle}
  D: {spec: {C: {target: 0.393, tolerance: tol}}, price: 125, min_amount: 10 * cycle}
  E: {spec: {C: {target: 0.5, tolerance: tol}}, price: 120, min_amount: 10 * cycle}
costs:
  feed: 10 * Q
rules: {finish: periodic}
