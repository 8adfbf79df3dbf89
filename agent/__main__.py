"""`python -m agent` is the `pumpwatch` command."""

from agent.cli import main

if __name__ == "__main__":
    main()
