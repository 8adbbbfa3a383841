# The closed-loop example of Beal et al. (2018), section 4.1: a day of 5-minute moves, each from a new plan.
# To try a model error, add:  --set simulation.true_parameters.k0=1.836e10
version: 1
name: Three grades in closed loop
include: [diurnal.yaml]
time: {step: 5 / 60, horizon: 24}

products:           # Assumed: one day's share of the two-day demands.
  P1: {max_amount: 960}
  P2: {max_amount: 1440}
  P3: {max_amount: 1440}

simulation:
  duration: 24
  replan_every: 5 / 60
  horizon: shrinking
