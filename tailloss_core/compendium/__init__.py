"""What the notebooks share: scenarios, plots, timings, the audit, and the runner.

These modules serve the notebooks. The stable interface is that of `tailloss_core` itself, the
command line, and the notebooks' parameters.
"""
