"""The value process of a shallow ReLU network, after Fernandez-Arjona and Filipović (2022).

The layer and its training are in `valuelab.regression.network`. Here are the estimator, the search
for its sizes, and the penalty's profiles in time.
"""

from valuelab.value.network.estimator import NetworkValue

__all__ = ["NetworkValue"]
