"""Networks with one ReLU layer, whose conditional means under normal shocks have a closed form."""

from valuelab.value.network.estimator import NetworkValue

__all__ = ["NetworkValue"]
