"""Run the command line as `python -m precorbits`."""

from precorbits.cli.main import main

if __name__ == "__main__":
    main()
