# A cyclic plan with deliveries on the way (Beal et al. 2017, section 4.2).
version: 1
name: A grade wheel with intermediate deliveries
include: [three-products.yaml]
time: {horizon: 10}

plant:
  inputs:
    u: {initial: 4.5}

products:
  A: {min_amount: null}
  B: {min_amount: null}

orders:
  - {product: B, due: 5, amount: 5, firm: true}
  - {product: A, due: 7, amount: 2, firm: true}
  - {product: B, due: 10, amount: 2, firm: true}

rules:
  finish: periodic
