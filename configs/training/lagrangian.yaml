# PPO-Lagrangian with no protocol: the least delay within a limit on losses of separation, in place of a price for them.
format: 2
scenario: airspace/one-intersection.yaml
settings: {jitter_s: 15}
protocol: none
reward: {los: 0, delay: 0.05, halt: 0, speed_change: 0}
lagrangian: {cost_limit: 0.02}
max_neighbors: 10
samples: 4_000_000
validation: {scenario: paper, episodes: 16, every_samples: 500_000, score: {los: 30, mean_delay_s: 1}}
