# Under right-of-way, learn to slow down early instead of hovering. This made the pretrained policy ppo-right-of-way.
format: 1
scenario: airspace/two-streams.yaml
settings: {jitter_s: 15}
protocol: right-of-way
reward: {los: 1, delay: 0.05, halt: 0.07, speed_change: 0}
max_neighbors: 6
samples: 6_000_000
network: {max_speed_bias: 1}
ppo: {gae_lambda: 0.8, entropy: 0.01}
validation:
  scenario: paper
  episodes: 16
  every_samples: 400_000
  score: {halt_pct: 1}
  at_most: {mean_delay_s: 1.09}
