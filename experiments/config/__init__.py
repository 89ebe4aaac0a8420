"""The fields that configs have, and TOML as people write it."""
