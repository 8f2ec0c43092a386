"""What aircraft hear of each other."""

from pydantic import Field

from uam_env.scenario.settings import NonNegative, PositiveCount, Probability, Settings


class Sensing(Settings):
    """How what an aircraft hears of others differs from the truth. Perfect by default."""

    position_noise_m: NonNegative = Field(default=0.0, description="Reports err uniformly within this radius.")
    latency_s: NonNegative = Field(default=0.0, description="Age of a report on arrival, rounded up to whole steps.")
    dropout: Probability = Field(default=0.0, description="Chance that a report is lost; the last one then stands.")
    max_dropouts: PositiveCount = Field(default=3, description="The most reports of one aircraft lost in a row.")

    @property
    def perfect(self) -> bool:
        return not (self.position_noise_m or self.latency_s or self.dropout)
