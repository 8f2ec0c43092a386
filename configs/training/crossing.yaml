# A first run, of well under a minute: two thin streams at right angles, with no protocol.
format: 1
scenario: crossing
settings: {jitter_s: 15}
protocol: none
reward: {los: 1, delay: 0.05, halt: 0, speed_change: 0}
max_neighbors: 4
samples: 160_000
network: {width: 16, heads: 2, hidden: [32], max_speed_bias: 1}
ppo: {seats: 256, rollout_steps: 32, batch_size: 512, learning_rate: 0.01, gamma: 0.95}
validation: {episodes: 32, every_samples: 32_000}
