# PPO under intents, which keeps it safe, rewarded for energy and delay alone.
format: 2
scenario: uam_experiments.benchmark.training:mixture
max_aircraft: 150
observation: conflicts
protocol: intents
reward: {los: 0, delay: 0.03, energy: 0.03, halt: 0, speed_change: 0}
max_neighbors: 8
samples: 2_000_000
ppo: {seats: 512, learning_rate: 0.003}
validation: {episodes: 4, every_samples: 2_000_000}
