"""One file for each law of a single loss. `law.py` says what every law offers."""
