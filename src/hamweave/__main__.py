"""`python -m hamweave`."""

from hamweave.cli import main

if __name__ == "__main__":
    main()
