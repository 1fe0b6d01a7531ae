"""Models of share prices under a known interest rate curve."""
