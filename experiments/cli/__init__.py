"""The `cubelab` command. Heavy libraries are imported only once a command runs."""
