#orders[0].amount={levels: [1, f], probabilities: [0.5, 0.5]}
time: {unit: h, step: 1/2, horizon: 4, start: 2024-10-27 00:00, timezone: Europe/Berlin}
plant:
  parameters: {tau: 2, k: 3 * tau}
  states: {x: {min: 0, nominal: 2}}
  inputs: {u: {initial: 1, min: 0, max: p, max_rate: 1}, v: &v {min: 0, max: 1}, w: *v}
  define: {d: k * u}
  equations: {x: (d - x) / tau}
  outputs: {y: {value: 2 * x, max: 9}}
  start_at: {product: A, inputs: {u: 1}}
lines: {L1: {qualities: {q: y}, throughput: u}}
signals:
  p: {steps: [[0, 1], [1, 2]], repeat_every: 3, until: 9}
  s: {sine: {mean: 1, amplitude: 1, period: 24}}
products:
  A: {spec: {q: {target: 1, tolerance: 0.1}, x: {min: 0}}, price: s, demand_rate: 1}
orders:
  - {product: "A", due: 2024-10-27 05:00, amount: 1, firm: true}
  - {product: A, due: 1, amount: {normal: {mean: 1, sd: 1}}}
uncertain: {f: {uniform: {min: 0, max: 1}, known_at: 1}}
controllers:
  a: {type: pi, output: y, input: u, gain: 1, integral_time: 1, setpoint: 1}
  b: {type: mpc, prediction_steps: 2, control_steps: 1, outputs: {x: {setpoint: {min: 0, max: 1}}}, inputs: {v: {}}}
method: {type: drto-milp, gap: tau, uncertainty: [f]}
simulation: {duration: 2, true_parameters: {tau: 3}, disturbances: {x: 1}, noise: {x: 0.1}}
