"""Where descents begin. A new kind needs a file here, a `Kind` with a share, and a case in `Engine`."""
