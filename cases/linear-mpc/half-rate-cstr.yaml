# A nonlinear reactor planned on its authors' linear model, time-scaled to the feed (Beal et al. 2017,
# section 5). P2 and P3 are unstable steady states that the model knows nothing of, so the real reactor
# makes little of them without a controller; the summary and `simulate` show how little.
version: 1
name: Three grades with half the feed by day
time: {unit: h, step: 0.1, horizon: 48}

signals:
  q: {steps: [[0, 12], [8, 6], [18, 12]], repeat_every: 24}   # m3/h

plant:
  parameters:
    V: 40           # m3
    k0: 1.8e10      # 1/h
    E_R: 8750       # K
    CA0: 1          # mol/L
    Tf: 350         # K
    heat: 209       # K L/mol. These two give the paper's initial state; its table's units do not agree.
    ua: 0.523       # 1/h
  states:
    CA: {initial: 0.1, unit: mol/L}
    T: {initial: 386.82, unit: K}
  inputs:
    Tc: {initial: 300, min: 200, max: 350, max_rate: 100, unit: K}
  define:
    rate: k0 * exp(-E_R / T) * CA
  equations:
    CA: q / V * (CA0 - CA) - rate
    T: q / V * (Tf - T) + heat * rate - ua * (T - Tc)
  throughput: q

products:           # $/m3 and m3
  P1: {spec: {CA: {target: 0.12, tolerance: 0.01}}, price: 9, min_amount: 120}
  P2: {spec: {CA: {target: 0.25, tolerance: 0.01}}, price: 11, min_amount: 130}
  P3: {spec: {CA: {target: 0.35, tolerance: 0.01}}, price: 6, min_amount: 150}

rules:
  on_spec: at-step-end

method:
  type: linear-mpcc
  model:
    operating_point: {CA: 0.1, Tc: 300}
    transfer_functions:
      CA:
        Tc:
          variable: z^-1
          sample_time: 0.1
          numerator: [0, -7.165e-5]   # Assumed: the input's lag of one step.
          denominator: [1, -1.90189, 0.917488]
          time_scale: 12 / q

simulation:
  replan_every: 48
