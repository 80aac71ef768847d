"""How true predicted times are."""

from typing import Any, NamedTuple

import numpy as np

from ...data.jit.kernel import Floats
from ...speedmodel.spread import BAND_Z, Spread

TRUSTED_FROM = 40  # trips, at which their own scatter counts as much as the spread that was assumed


class Accuracy(NamedTuple):
    trips: int
    ratio: float  # the median of predicted over real time
    error: float  # the median of the absolute relative error
    coverage: float  # the share of real times from the 10th to the 90th percentile
    longer: float  # the share above the 90th

    def describe(self) -> str:
        return (
            f"predicted over real time {self.ratio:.2f}, median error {100 * self.error:.1f} %, "
            f"{100 * self.coverage:.0f} % inside the 10-90 band"
        )

    def summary(self) -> dict[str, Any]:
        return {name: round(value, 4) for name, value in self._asdict().items()}


def accuracy(band: Floats, real: Floats) -> Accuracy:
    """Of at least one trip; `band` is `[low, median or high, trip]`."""
    low, median, high = band
    ratio, inside = median / real, (low <= real) & (real <= high)
    figures = np.median(ratio), np.median(np.abs(ratio - 1)), inside.mean(), (real > high).mean()
    return Accuracy(len(real), *map(float, figures))


def refitted_spread(spread: Spread, mean: Floats, motorway_share: Floats, real: Floats) -> Spread:
    """Scaled so that its band holds four in five of these trips, which the means must not have been fitted to."""
    scores = np.log(real / spread.band(mean, motorway_share)[1]) / spread.trip_sigma(mean, motorway_share)
    trust = len(real) / (len(real) + TRUSTED_FROM)
    return spread.scaled(float(trust * np.quantile(np.abs(scores), 0.8) / BAND_Z + 1 - trust))
