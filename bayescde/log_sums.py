"""The sum of logarithms at the heart of every fit of a generalised Pareto distribution."""

import numpy as np

from bayescde.jit import kernel
from bayescde.seastate import Array

FACTORS = 8  # multiplied before each logarithm: few enough not to overflow
SMALL = 1e-3  # below this, 1 + θx would lose the digits of θx


@kernel
def mean_log1p(theta: Array, x: Array) -> Array:
    """The mean of log(1 + θx) over each row of x, for each θ in the same row, as (row, θ). x ≥ 0."""
    result = np.empty(theta.shape)
    count = x.shape[1]
    for row in range(len(x)):
        largest = x[row].max()
        for column, slope in enumerate(theta[row]):
            in_products = 0 if abs(slope) * largest < SMALL else count - count % FACTORS
            total = 0.0
            for start in range(0, in_products, FACTORS):
                product = 1.0
                for step in range(FACTORS):
                    product *= 1 + slope * x[row, start + step]
                total += np.log(product)
            for point in range(in_products, count):
                total += np.log1p(slope * x[row, point])
            result[row, column] = total / count
    return result
