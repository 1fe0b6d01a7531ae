# For each example of Alfonsi, Lapeyre and Lelong, a non-linear family that misses its true function
curve:
  default: {label: a exp(b x), _target_: experiments.beyond.curves.exponential, start: [1.5, 0.1]}
  cosine_sde: {label: sqrt(a^2 + b^2 x^2), _target_: experiments.beyond.curves.hyperbola, start: [0.5, 1]}
  butterfly: {label: a tanh(b log(x / c)), _target_: experiments.beyond.curves.step, start: [5, 5, 100]}
