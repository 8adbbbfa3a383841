# An air separation unit needs three hours to regain purity after a stop. Stopping from 15 to 22 h and
# from 39 h earns 54,817, and never stopping 30,750.
version: 1
time: {unit: h, step: 1, horizon: 48}
signals:
  p: {steps: [[0,30],[8,400],[10,40],[15,350],[22,30]], repeat_every: 24}
plant:
  states:
    imp: {initial: 2.0e-6, min: 0, max: 1e8}
  inputs:
    air: {initial: 8e4, min: 5e4, max: 1.2e5, idle: 0, unit: Nm3/h}
  equations:
    imp: running(air)*1.2*(1e-6*(1+(air/8e4)^2) - imp) + (1-running(air))*0.5*(1e-4-imp)
  throughput: air*2e-4
products:
  LOX: {spec: {imp: {max: 5e-6}}, price: 150, demand_rate: 10, initial_stock: 100, max_stock: 250, shortage_cost: 1e9}
costs: {power: p*(air*1e-4+2e-10*air^2)}
