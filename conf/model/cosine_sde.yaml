# Section 5.2 of Alfonsi, Lapeyre and Lelong: 200 steps to time 10, conditioned at time 9
cosine_sde:
  label: SDE
  seconds: 0.004
  _target_: valuelab.models.two_stage.CosineDiffusion
  step: 0.05
  n_outer_steps: 180
  n_inner_steps: 20
