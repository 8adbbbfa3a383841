description: |
  Linear models
time: {unit: s, step: 1, horizon: 4}
plant:
  inputs: {u: {initial: 1, min: 0, max: 2}}
  operating_point: {u: 1, y: 2}
  transfer_functions:
    y: {u: {gain: f, numerator: [1, 2, 1], denominator: [3, 1], time_constants: [2, 2], dead_time: 2}}
    z:
      u: {step_response: [0.5, 1], sample_time: 1}
      y: {numerator: [1], denominator: [1, -0.5], variable: z^-1, sample_time: 1}
  state_space: {states: [a], inputs: [u], outputs: [b], A: [[-1]], B: [[1]], C: [[1]], D: [[0]], dead_time: {u: 1}}
uncertain:
  scenarios: [{probability: 0.25, values: {f: 1}}, {probability: 0.75, values: {f: 2}}]
