"""`python -m autocal_frames` is the `autocal-frames` command."""

from ._cli import main

if __name__ == "__main__":
    raise SystemExit(main())
