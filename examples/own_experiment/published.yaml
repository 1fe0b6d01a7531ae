# QuantLib's test suite: two-asset European options, closed-form prices
two_assets:
  prices:
    "0.9": {Max-call: {value: 17.565, std_error: 0}, Min-put: {value: 11.369, std_error: 0}}
    "0.5": {Max-call: {value: 21.619, std_error: 0}, Min-put: {value: 13.890, std_error: 0}}
    "0.1": {Max-call: {value: 24.049, std_error: 0}, Min-put: {value: 15.485, std_error: 0}}
