"""What a study chooses: actions, observations, reward, measures, infos and global state."""
