# Keep apart with no protocol, on a new network each episode. This is the first stage of ppo-general.
format: 2
scenario: uam_experiments.training.networks:general_scenario
max_aircraft: 100
observation: conflicts
protocol: none
reward: {los: 1, delay: 0.02, halt: 0.04, speed_change: 0}
max_neighbors: 8
samples: 12_000_000
network: {width: 48, heads: 3, hidden: [96, 64]}
validation:
  scenario: uam_experiments.training.networks:validation_city
  episodes: 24
  every_samples: 1_500_000
  score: {los: 10, mean_delay_s: 1}
