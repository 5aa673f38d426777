"""What a sweep shows beyond chance: who is better, and which point is best."""
