# In neither paper, and with the library's defaults
network:
  label: Network
  seconds: 18
  _target_: valuelab.value.NetworkValue
  n_fits: {default: 8, smoke: 1}
  n_iterations: {default: null, smoke: 30}
