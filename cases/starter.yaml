# A heated stirred tank turns A into B, and makes two grades that differ in how much A is left.
# Put in your own plant, then run `schedctl check` and `schedctl solve` on this file.
# All values are invented for the example.
version: 1
name: Two grades from a heated tank

# Every time in this file is in this unit. Inputs are held over each step.
time: {unit: h, step: 0.5, horizon: 24}

plant:
  parameters:         # Named constants.
    V: 10             # m3
    k_ref: 1          # 1/h, the rate constant at T_ref
    T_ref: 330        # K
    E_R: 6000         # K, activation energy over the gas constant
    T_feed: 300       # K
    rho_cp: 1.1       # kWh/(m3 K)
  states:             # What the plant remembers. Units are labels only.
    CA: {initial: 0.33, min: 0, max: 1, unit: mol/L}
    T: {initial: 330, min: 290, max: 370, unit: K}
  inputs:             # What the plan decides.
    q: {initial: 5, min: 2, max: 8, unit: m3/h}
    heat: {initial: 165, min: 0, max: 400, unit: kW}
  define:             # Names for expressions.
    rate: k_ref * exp(E_R * (1 / T_ref - 1 / T)) * CA
  equations:          # The time derivative of each state.
    CA: q / V * (1 - CA) - rate
    T: q / V * (T_feed - T) + heat / (rho_cp * V)
  throughput: q       # The amount made per hour.

signals:              # Curves over time: constants, sines, steps or CSV files.
  power_price: {sine: {mean: 0.15, amplitude: 0.08, period: 24, peak_at: 18}}  # $/kWh

products:             # A step's output is sold only if it stays within the product's bands.
  standard:
    spec: {CA: {target: 0.33, tolerance: 0.02}}
    price: 9          # $/m3
    min_amount: 30    # m3
  premium:
    spec: {CA: {target: 0.15, tolerance: 0.01}}
    price: 16
    max_amount: 70

# With orders, a product is stocked, and paid for on delivery:
# orders:
#   - {product: premium, due: 12, amount: 40, firm: true}

costs:                # Money per hour.
  power: power_price * heat

rules:
  finish: on-spec     # End inside some product's bands.

method:
  type: discrete-nlp

simulation:           # For `schedctl simulate`.
  replan_every: 2
  horizon: shrinking
