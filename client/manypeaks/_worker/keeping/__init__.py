"""`keep`: the folders of chosen trials, saved beside the study file."""
