# The same reactor, with a piecewise-affine model for the first 10 h of each plan (Dering 2023, section 2.3.2).
version: 1
include: [cubic-cstr-linear.yaml]
name: Cubic CSTR planned on a piecewise-affine model

method:
  piecewise_steps: 20
  segments: 4       # Assumed.
