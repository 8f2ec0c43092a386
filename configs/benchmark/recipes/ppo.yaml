# PPO with no protocol, and a fixed price for a loss of separation.
# Hovering costs, or queues learn to stand off for good.
format: 2
scenario: uam_experiments.benchmark.training:mixture
max_aircraft: 150
observation: conflicts
protocol: none
reward: {los: 1, delay: 0.03, halt: 0.04, speed_change: 0}
max_neighbors: 8
samples: 4_000_000
ppo: {seats: 512, learning_rate: 0.003}
validation: {episodes: 4, every_samples: 4_000_000}
