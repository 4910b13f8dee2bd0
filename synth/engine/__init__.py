"""Running a job: batches over threads, GPUs and clusters, progress, and resuming."""
