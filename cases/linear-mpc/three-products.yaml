# A first-order plant with three price tiers (Beal et al. 2017, section 4.1).
version: 1
name: Three products on a first-order plant
time: {unit: h, step: 0.1, horizon: 7}

plant:
  inputs:
    u: {initial: 0, min: 0, max: 8, max_rate: 1.6}
  transfer_functions:
    x:
      u: {gain: 1, time_constants: [1]}
  throughput: 2

products:
  A: {spec: {x: {min: 0, max: 1}}, price: 1, min_amount: 2}
  B: {spec: {x: {min: 2, max: 3}}, price: 2, min_amount: 5}
  C: {spec: {x: {min: 4, max: 5}}, price: 3, min_amount: 3}

rules:
  on_spec: at-step-end

method:
  type: linear-mpcc
