"""Spreading a job over a store's shards, on this machine's cores or on a cluster."""
