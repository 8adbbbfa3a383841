# A gas-phase polyethylene reactor, with invented figures. Hydrogen sets the melt index and comonomer the
# density; the bed mixes new polymer into old. Venting clears the gas quickly, but wastes monomer.
version: 1
name: Four polyethylene grades with two qualities each
time: {unit: h, step: 0.5, horizon: 72}

plant:
  parameters:
    bed: 50              # t of polymer
    gas_turnover: 0.25   # 1/h without venting
  states:
    hydrogen: {initial: 0.2, min: 0.01, max: 1}     # moles per mole of ethylene
    comonomer: {initial: 0.2, min: 0.01, max: 1}    # moles per mole of ethylene
    log_melt: {initial: 0, nominal: 1}              # log of the bed's melt index
    density: {initial: 935, nominal: 100, unit: kg/m3}
  inputs:
    rate: {initial: 20, min: 12, max: 25, max_rate: 4, unit: t/h}
    hydrogen_feed: {initial: 0.05, min: 0, max: 0.3, unit: 1/h}
    comonomer_feed: {initial: 0.05, min: 0, max: 0.3, unit: 1/h}
    vent: {initial: 0, min: 0, max: 0.5, unit: 1/h}
  define:
    new_log_melt: 2.5 * log(hydrogen / 0.2) + 0.8 * (comonomer - 0.2)
    new_density: 962 - 60 * sqrt(comonomer) + 1.5 * new_log_melt
  equations:
    hydrogen: hydrogen_feed - (gas_turnover + vent) * hydrogen
    comonomer: comonomer_feed - (gas_turnover * rate / 20 + vent) * comonomer
    log_melt: rate / bed * (new_log_melt - log_melt)
    density: rate / bed * (new_density - density)
  outputs:
    melt_index: {value: exp(log_melt), unit: g/10 min}
  throughput: rate
  start_at: {product: film, inputs: {rate: 20, vent: 0}}

products:                # $/t and t
  film:
    spec: {melt_index: {target: 1, tolerance: 0.1}, density: {target: 925, tolerance: 1}}
    price: 260
    max_amount: 500
  pipe:
    spec: {melt_index: {target: 0.4, tolerance: 0.05}, density: {target: 940, tolerance: 1}}
    price: 340
    holding_cost: 0.2
    shortage_cost: 80
  drums:
    spec: {melt_index: {target: 2, tolerance: 0.2}, density: {target: 945, tolerance: 1.5}}
    price: 250
    min_amount: 150
  crates:
    spec: {melt_index: {min: 6, max: 8}, density: {min: 948}}
    price: 300
    holding_cost: 0.2

orders:
  - {product: pipe, due: 36, amount: 300}
  - {product: crates, due: 66, amount: 350, firm: true}

costs:                   # $/h
  monomer: 90 * rate
  venting: 2500 * vent

rules:
  min_run_steps: 6
  finish: on-spec

method:
  type: discrete-nlp
