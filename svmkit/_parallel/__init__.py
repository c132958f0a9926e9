"""The thread budget, the one OpenMP region, and cancellation."""
