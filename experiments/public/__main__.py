"""`python -m cubelab`."""

from cubelab._experiments.cli.main import main

if __name__ == "__main__":
    main()
