time: {unit: h, step: 1, horizon: 4}
plant:
  parameters:
    N: 3
    k[1..N]: [1, 2, N]
  states:
    x[i=1..N]: {initial: i / N, min: 0, max: [1, 2, 3]}
    x[N]: {violation_cost: 2}
  algebraics:
    p: {initial: 1, residual: p^3 + q - x_1}
    q: {initial: 0, max: 4, residual: "q - valve(p) + min(p, u)"}
  inputs:
    u: {initial: 1, min: 0, max: 2}
  tables:
    valve: {x: [0, 1, N], y: [0, 2, 3], between: smooth}
    grid: {x: [0, 1], x2: [0, 2], y: [[0, 1], [1, 3]]}
  equations:
    x[1]: grid(u, p) - abs(x[1])
    x[i=2..N]: k[i] * max(0, x[i-1] - x[i])
  outputs:
    total:
      value: sum(i=1..N, sum(j=1..i, x[j]))
  throughput: u
products:
  A: {spec: {"x[N]": {min: 0.5}}, price: 1}
