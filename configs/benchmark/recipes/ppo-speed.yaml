# PPO with no protocol, and continuous speeds.
format: 2
scenario: uam_experiments.benchmark.training:mixture
max_aircraft: 150
observation: conflicts
action: speed
protocol: none
reward: {los: 1, delay: 0.03, halt: 0, speed_change: 0}
max_neighbors: 8
samples: 4_000_000
ppo: {seats: 512, learning_rate: 0.003}
validation: {episodes: 4, every_samples: 4_000_000}
