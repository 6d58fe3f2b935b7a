"""Running the notebooks through papermill, and publishing what they make."""
