# A 10 MW electrolyser feeds a steady offtake through a store of 2 t. The plant and the prices are invented.
version: 1
name: Electrolyser week
time: {unit: h, step: 1, horizon: 168}

signals:
  price: {csv: week-prices.csv, time: hour, value: price}

plant:
  states:
    T: {initial: 60, min: 15, max: 80, unit: degC}
  inputs:
    # It is off, or runs at 2 to 10 MW.
    P: {initial: 5, min: 2, max: 10, idle: 0, start_cost: 150, min_on_steps: 3, min_off_steps: 2, unit: MW}
    cool: {initial: 0.5, min: 0, max: 3, unit: MW}
  equations:
    T: (0.25 * P - cool - 0.004 * (T - 20)) / 0.1
  outputs:
    load: {value: P, unit: MW}
  throughput: -0.4643 * P^2 + 23.171 * P - 7.4 * running(P)   # kg/h

products:
  H2:
    spec: {load: {min: 2}}
    price: 5
    demand_rate: 100
    shortage_cost: 20
    initial_stock: 1000
    max_stock: 2000
    end_stock: {value: 3, up_to: 1000}

costs:
  power: price * (P + 0.02 * cool)
