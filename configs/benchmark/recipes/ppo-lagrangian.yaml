# PPO with no protocol: the least delay within a limit on the cost signal.
# Hovering costs, or queues learn to stand off for good.
format: 2
scenario: uam_experiments.benchmark.training:mixture
max_aircraft: 150
observation: conflicts
protocol: none
reward: {los: 0, delay: 0.03, halt: 0.04, speed_change: 0}
lagrangian: {cost_limit: 0.02, multiplier: 1}
max_neighbors: 8
samples: 4_000_000
ppo: {seats: 512, learning_rate: 0.003}
validation: {episodes: 4, every_samples: 4_000_000}
