# The plan and the MPC believe in a gain 30 % too high (Dering 2023, section 2.3.1, case 1b).
version: 1
include: [three-tanks.yaml]
name: Three grades under MPC with a wrong model

plant:
  parameters: {K: 1.3}

method:
  band_fraction: 0.9

simulation:
  true_parameters: {K: 1}
