"""The search inside other tools: `optuna.ManypeaksSampler` and `gest.ManypeaksGenerator`.

Each needs the extra of its name, and nothing imports it for you.
"""
