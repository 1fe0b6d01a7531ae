programme:
  label: Deterministic, our plan
  seconds: 2
  _target_: experiments.bouchard.planners.Programme
  n_stages: 4
  path_step: {default: 1000, smoke: 10000} # the printed plan is in thousands
