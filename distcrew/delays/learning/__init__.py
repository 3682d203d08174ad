"""Learn delays from on-time records: own delay, the two models, their validation, and replay."""
