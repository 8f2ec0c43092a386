# Under right-of-way, learn to slow down early instead of hovering. This made the pretrained policy ppo-right-of-way.
format: 1
scenario: airspace/one-intersection.yaml
settings: {jitter_s: 15}
protocol: right-of-way
reward: {los: 1, delay: 0.05, halt: 0.1, speed_change: 0}
max_neighbors: 10
samples: 4_000_000
ppo: {gamma: 0.98}
validation: {scenario: paper, episodes: 16, every_samples: 500_000, score: {halt_pct: 30, mean_delay_s: 1}}
