# Keep apart with no protocol at all. This made the pretrained policy ppo-no-protocol.
format: 1
scenario: airspace/one-intersection.yaml
settings: {jitter_s: 15}
protocol: none
reward: {los: 1, delay: 0.05, halt: 0, speed_change: 0}
max_neighbors: 10
samples: 4_000_000
validation: {scenario: paper, episodes: 16, every_samples: 500_000, score: {los: 30, mean_delay_s: 1}}
