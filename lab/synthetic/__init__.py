"""The synthetic participant: what it sees and feels, its hands and feet, and its EEG."""
