"""Where a sweep's batches are flown: in this process, in local processes, or on a Ray cluster."""
